"""An exact, cited reference implementation of P.S.C. No. 220 Electricity."""
