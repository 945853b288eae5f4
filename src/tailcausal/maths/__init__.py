"""The mathematics: transformed-linear algebra, margins, the TPDM and the tests built on them."""
