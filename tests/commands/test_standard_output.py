import os
import subprocess


def design_list(stdout):
    command = ["rateless", "design", "list"]
    run = subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=120)
    return run.returncode, run.stderr


def test_a_full_disk_gets_one_line():
    with open("/dev/full", "w") as full:
        status, message = design_list(full)
    assert (status, message) == (1, "rateless: cannot write the result: No space left on device\n")


def test_a_closed_pipe_gets_none():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        assert design_list(pipe) == (1, "")
