import pytest

from robustmdp.planning.reading import ReadOptions, read_sales


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file. In text, " / " ends a line."""

    def write(content, name="sales.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(
            content if isinstance(content, bytes) else content.replace(" / ", "\n").encode(encoding)
        )
        return path

    return write


@pytest.fixture
def read(write):
    """Read text, bytes, a path or a DataFrame with these options."""

    def read(source, **options):
        return read_sales(
            write(source) if isinstance(source, str | bytes) else source, ReadOptions(**options)
        )

    return read


@pytest.fixture
def demand(read):
    """Each product's demand as a list."""
    return lambda source, **options: {h.product: h.demand.tolist() for h in read(source, **options).histories}
