"""What Wine 8 lacks and Windows has. Wine's Python imports this as it starts."""

import _winapi
import ctypes
import sys

from serial import win32

sys.modules["_wmi"] = None  # a query crashes Wine; `platform` then asks in the older way
del _winapi.CopyFile2  # `shutil` then copies by itself

# pyserial binds this as it is imported, though it calls it only to word an error.
_function = ctypes.WinDLL.__getitem__
ctypes.WinDLL.__getitem__ = lambda library, name: (
    ctypes.WINFUNCTYPE(ctypes.c_ulong, ctypes.c_ulong, ctypes.c_ulong)(lambda _, default: default)
    if name == "CM_MapCrToWin32Err"
    else _function(library, name)
)

# Wine sets the speed, and then fails to set DTR and RTS, which a pseudo-terminal does not have.
_set_state = win32.SetCommState
win32.SetCommState = lambda *arguments: _set_state(*arguments) or True

# On Windows a read that times out succeeds, with the bytes that came. Wine calls it ERROR_TIMEOUT.
_result = win32.GetOverlappedResult
win32.GetOverlappedResult = lambda *arguments: _result(*arguments) or win32.GetLastError() == 1460
