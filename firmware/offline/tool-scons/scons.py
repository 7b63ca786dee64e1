"""Stands in for PlatformIO's download of SCons, with the SCons that pip installed."""

import SCons.Script

SCons.Script.main()
