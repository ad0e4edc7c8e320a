"""The likelihood region of one history: a negative binomial with both parameters free, or censored."""
