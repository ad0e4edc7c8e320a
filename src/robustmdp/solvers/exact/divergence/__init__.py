"""The χ², Kullback–Leibler and Burg sets, where nature tilts the nominal probabilities."""
