"""What a parser raises. Its caller knows the file's name, and makes an InputError of it."""


class FormatError(Exception):
    """The text is not in the format that its file's name promises."""
