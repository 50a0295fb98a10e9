from tuning.logs.options import ReadOptions
from tuning.logs.reader import read_log


def read(content, **options):
    """Bytes are read as they are. In text, a slash between spaces stands for a line break."""
    if isinstance(content, str):
        content = content.replace(" / ", "\n").encode() + b"\n"
    return read_log(content, ReadOptions(**options))
