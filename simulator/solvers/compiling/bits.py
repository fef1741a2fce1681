"""Operations on whole numbers that Numba lacks. `linking` gives them their machine code."""


def bit_length(word: int) -> int:
    return int(word).bit_length()
