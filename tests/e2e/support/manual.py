"""A reader who pastes the manual's `bash` blocks into a shell. Its `sh` blocks need root or a public name."""

import re
import subprocess

from harness.process import ROOT, Process, scratch_folder, wait_until


def blocks(document, heading=None):
    text = (ROOT / document).read_text()
    if heading:
        text = text.split(heading, 1)[1].split("\n## ")[0]
    return re.findall(r"```bash\n(.*?)```", text, re.S)


class Paste(Process):
    """Starts to run a script, which stops at its first failure."""

    def __init__(self, script, folder, env=None, cwd=None):
        self.script, self.file = script, scratch_folder(folder) / "pasted.sh"
        self.file.write_text(script)
        self.errors = self.file.with_name("errors")
        super().__init__(["bash", "-euo", "pipefail", self.file], self.file.with_name("output"), env, cwd=cwd or folder)

    def start(self):
        with self.log.open("wb") as output, self.errors.open("wb") as errors:
            streams = {"stdin": subprocess.PIPE, "stdout": output, "stderr": errors}
            self.child = subprocess.Popen(self.command, env=self.env, **streams, **self.how)

    def printed(self, pattern):
        """Waits for the script to print this, on either stream, and returns the match."""

        def text():
            return self.output() + self.errors.read_text()

        wait_until(lambda: self.child.poll() is not None or re.search(pattern, text()), pattern)
        assert self.child.poll() is None, text()
        return re.search(pattern, text())

    def finish(self, typed=""):
        """Checks that it printed what its `#>` lines say, in that order and nothing else."""
        self.child.communicate(typed.encode(), timeout=120)
        assert self.child.returncode == 0, self.output() + self.errors.read_text()
        promised = re.findall(r"^#> (.*)$", self.script, re.M)
        pattern = "".join(re.escape(line).replace("…", ".+") + "\n" for line in promised)
        assert promised and re.fullmatch(pattern, self.output()), self.output()


def paste_walk_through(folder, cwd):
    Paste("\n".join(blocks("README.md", "## Walk-through")), folder, cwd=cwd).finish()
