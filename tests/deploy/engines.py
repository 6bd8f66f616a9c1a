"""Building the image and running a command in it: with Docker or Podman, or with Buildah where no engine works."""

import shutil
import subprocess

from tests.support.tools import ROOT

IMAGE = "localhost/hullprice:test"
STAND_IN = "localhost/hullprice-base:bookworm"
CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"


def output(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def succeeds(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


class Engine:
    """Docker or Podman."""

    def __init__(self, program):
        self.program = program

    def build(self):
        subprocess.run([self.program, "build", "--tag", IMAGE, ROOT], check=True)

    def run(self, *command, user=None, read_only=False, stdin=""):
        options = ["--rm", "--interactive", "--network=none", "--entrypoint", command[0]]
        if user is not None:
            options += ["--user", user]
        if read_only:
            options += ["--read-only", *(["--read-only-tmpfs=false"] if self.program == "podman" else [])]
        command = [self.program, "run", *options, IMAGE, *command[1:]]
        return subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=300)


class Buildah:
    """It needs root, and no registry of images: Debian's own Python stands in for the base image."""

    program = "buildah"

    def __init__(self, scratch):
        self.scratch = scratch

    def build(self):
        if not succeeds("buildah", "inspect", "--type=image", STAND_IN):
            self._make_stand_in()
        # Behind a proxy that signs for the package index, pip and uv must trust what this machine trusts.
        settings = self.scratch / "etc"
        settings.mkdir()
        (settings / "uv.toml").write_text("system-certs = true\n")
        (settings / "pip.conf").write_text(f"[global]\ncert = {CERTIFICATES}\n")
        mounts = {CERTIFICATES: CERTIFICATES, settings: "/etc/uv", settings / "pip.conf": "/etc/pip.conf"}
        volumes = [f"--volume={source}:{target}:ro" for source, target in mounts.items()]
        options = ["--pull-never", "--network=host", "--isolation=chroot", "--format=docker", "--layers"]
        base = f"--build-arg=BASE={STAND_IN}"
        subprocess.run(["buildah", "bud", *options, *volumes, base, "--tag", IMAGE, ROOT], check=True)

    def run(self, *command, user=None, read_only=False, stdin=""):
        container = output("buildah", "from", "--pull-never", IMAGE)
        options = ["--network=host", "--isolation=chroot", *(["--user", user] if user else [])]
        try:
            if read_only:
                # Buildah has no such flag. Outside these folders, only root could write anyway.
                root = output("buildah", "mount", container)
                options += [f"--volume={root}/{name}:/{name}:ro" for name in ("home", "opt", "tmp", "usr", "var")]
            command = ["buildah", "run", *options, container, "--", *command]
            return subprocess.run(command, input=stdin, capture_output=True, text=True, timeout=300)
        finally:
            output("buildah", "rm", container)

    def _make_stand_in(self):
        files = self.scratch / "base.tar"
        packages = "--include=python3,python3-venv,python3-pip,python-is-python3,ca-certificates"
        allow_pip = '--customize-hook=rm "$1"/usr/lib/python3*/EXTERNALLY-MANAGED'
        subprocess.run(["mmdebstrap", "--variant=minbase", packages, allow_pip, "bookworm", files], check=True)
        container = output("buildah", "from", "scratch")
        output("buildah", "add", container, files)
        output(
            "buildah", "config", "--env=PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", container
        )
        output("buildah", "commit", "--rm", container, STAND_IN)
        files.unlink()


def working_engine(scratch):
    """None if there is none."""
    for program in ("docker", "podman"):
        if succeeds(program, "info") and succeeds(program, "run", "--rm", _base_image(), "true"):
            return Engine(program)
    return Buildah(scratch) if shutil.which("buildah") and shutil.which("mmdebstrap") else None


def _base_image():
    return (ROOT / "Dockerfile").read_text().partition("ARG BASE=")[2].split()[0]
