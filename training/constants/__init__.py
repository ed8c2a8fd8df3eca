"""Scripts that fit the constants in `dsp`. Each prints its result, and changes no file."""
