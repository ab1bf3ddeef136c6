"""The border modes. It imports nothing, so that `--help` stays quick."""

# What lies beyond the edge of a b c, by NumPy's name for it.
BORDERS = {
    "reflect": "symmetric",  # b a | a b c
    "mirror": "reflect",  # c b | a b c
    "nearest": "edge",  # a a | a b c
    "wrap": "wrap",  # b c | a b c
    "zero": "constant",
}
