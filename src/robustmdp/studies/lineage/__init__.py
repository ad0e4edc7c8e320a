"""What made each file of the workflow, and whether the same would make it today.

A job is watched as it runs (`tracing`), and leaves a record with each of its outputs (`origins`). `audit`
compares the records with the present. `provenance` sums up those of a study.
"""
