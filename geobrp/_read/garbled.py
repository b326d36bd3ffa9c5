"""Text that was UTF-8, but was read as Windows-1252 and saved again on its way to us."""

import re

_BYTE_OF = {ord(bytes([byte]).decode("cp1252", "ignore") or chr(byte)): byte for byte in range(0x80, 0xA0)}
# Of the characters that begin such a sequence, others also end real words, as in CAFÉ®. Those must come in a row.
_SIGN = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|[\xe1-\xef][\x80-\xbf]{2}|(?:[\xc6-\xdf][\x80-\xbf]){2}")
_MOST_ROUNDS = 3


def ungarbled(text: str) -> str:
    """Opéra for OpÃ©ra. The text is left as it is unless the whole of it can be turned back."""
    is_garbled = False
    for _ in range(0 if text.isascii() else _MOST_ROUNDS):
        try:
            data = text.translate(_BYTE_OF).encode("latin-1")
            if not (_SIGN.search(data) or (is_garbled and b"\xc3  " in data)):
                break
            # The second byte of à shows as a no-break space, which programs make an ordinary one.
            text, is_garbled = data.replace(b"\xc3 ", b"\xc3\xa0").decode("utf-8"), True
        except UnicodeError:
            break
    return text
