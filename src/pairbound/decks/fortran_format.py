"""Numbers as Fortran's edit descriptors print them, and files as gfortran names them."""


def file_name(unit: int) -> str:
    return f"fort.{unit}"


def exponential(value: float, width: int, decimals: int, exponent_digits: int = 2) -> str:
    """1P,Ew.dEe."""
    mantissa, _, exponent = f"{value:.{decimals}E}".partition("E")
    return (f"{mantissa}E{int(exponent):+0{exponent_digits + 1}d}" if exponent else mantissa).rjust(width)


def general(value: float, width: int, digits: int) -> str:
    """1P,Gw.d: fixed point with four spaces after it from 0.1 up to 10**d, and exponential form outside."""
    exponent = f"{value:.{digits - 1}E}".partition("E")[2]
    if not exponent or not -1 <= int(exponent) < digits:
        return exponential(value, width, digits)
    return f"{value:#.{digits - 1 - int(exponent)}f}    ".rjust(width)
