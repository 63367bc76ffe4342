"""Prints the manual page, from the program's own help. Usage: manual_page.py HOST"""

import re
import subprocess
import sys


def escaped(text: str) -> str:
    return r"\&" + text.replace("\\", r"\e").replace("-", r"\-")


def help_of(*command: str) -> str:
    return subprocess.run([*command, "--help"], capture_output=True, text=True, check=True,
                          env={"LC_ALL": "C.UTF-8"}).stdout


def section(title: str, text: str) -> None:
    print(f".SH {title}\n{escaped(text.split(chr(10) * 2)[1])}")
    for option, meaning in re.findall(r"^  (--\S+) +(.*)", text, re.MULTILINE):
        breakable = escaped(option).replace("|", r"|\:")
        print(f".TP\n.B {breakable}\n{escaped(meaning)}")


def main(host: str) -> None:
    overview = help_of(host)
    print(".TH DDP-HOST 1\n.SH NAME\nddp-host \\- solve stochastic dynamic programs, with a bound")
    print(".ad l\n.nh")
    print(".SH SYNOPSIS\n.B ddp-host\n[\\fICOMMAND\\fR] [\\fIOPTION\\fR]...")
    section("SOLVE", overview)
    for command in re.findall(r"^  ([a-z]+)  ", overview, re.MULTILINE):
        section(command.upper(), help_of(host, command))
    print(".SH ENVIRONMENT\n.TP\n.B DDP_PLUGIN_PATH\nFolders to look for plugins in.")
    print('.SH "EXIT STATUS"\n0 when done, 2 for bad input or usage, and 1 for any other failure.')
    print('.SH "SEE ALSO"\nThe manual, in /usr/share/doc/ddp-host.')


main(sys.argv[1])
