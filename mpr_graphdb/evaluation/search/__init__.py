"""The search of `fit`, which sees only the validation part."""
