"""The ground floor: checks, arrays, compilation, and reading and writing files. It knows no market."""
