"""The Arduino framework, from Debian's arduino-core-avr."""

import sys
from pathlib import Path

from SCons.Script import DefaultEnvironment

FRAMEWORK = Path("/usr/share/arduino/hardware/arduino/avr")
if not FRAMEWORK.is_dir():
    sys.exit("The offline build needs the Arduino core: apt install arduino-core-avr")

core = str(FRAMEWORK / "cores/arduino")
env = DefaultEnvironment()
env.Append(
    CPPDEFINES=[("ARDUINO", 10819), "ARDUINO_ARCH_AVR", ("DECIMAL_DIG", "__DECIMAL_DIG__")],
    # It has no variant for the 328PB. This one agrees on every pin that the board uses.
    CPPPATH=[core, str(FRAMEWORK / "variants/eightanaloginputs")],
)
env.Prepend(LIBS=[env.BuildLibrary("$BUILD_DIR/FrameworkArduino", core)])
