"""The full validation: one module for each part of docs/validation.md."""
