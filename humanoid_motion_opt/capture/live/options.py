"""Settings of the connection to a capture system."""

from typing import Literal

from pydantic import Field

from humanoid_motion_opt.options import Options

_USED = {
    "topic": (),
    "tf": ("actor",),
    "xsens": ("actor", "host", "address", "port"),
    "natnet": ("actor", "host", "address", "port"),
}


class ListenerOptions(Options):
    """Where frames come from."""

    system: Literal["topic", "tf", "xsens", "natnet"] = Field(
        "topic", description="The capture system: the node's own topics, TF, Xsens MVN or Motive."
    )
    host: str | None = Field(
        None,
        min_length=1,
        description="The computer that runs Motive or MVN. Packets from any other are ignored.",
    )
    address: str | None = Field(
        None,
        min_length=1,
        description="The address of this computer to listen on; by default the one that leads to "
        "`host`, or else loopback.",
    )
    port: int | None = Field(
        None,
        ge=1,
        le=65535,
        description="The port to which MVN sends, by default 9763; or Motive's command port, by "
        "default 1510.",
    )
    actor: str | int | None = Field(
        None,
        description="Whom to follow: MVN's character ID, the name of Motive's skeleton, or the ID "
        "in the names of TF frames. By default the first that is seen.",
    )

    @property
    def unused(self) -> list[str]:
        """The fields that are given, and have no effect on this system."""
        given = self.model_dump(exclude_none=True, exclude={"system"})
        return [name for name in given if name not in _USED[self.system]]
