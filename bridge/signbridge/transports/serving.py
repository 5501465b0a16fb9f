"""Puts emulated signs on a TCP port or a pseudo-terminal, where any program can reach them."""

import asyncio
import os
import sys
from contextlib import suppress
from pathlib import Path

from signbridge.model.errors import StartError
from signbridge.transports.emulated import EmulatedLink

# Seconds of unsent bytes. Beyond this the emulated line takes no more, like a real one.
_LONGEST_BACKLOG = 1.0


class _Outlet:
    """The host's end of an emulated line. It passes a program's bytes in, and the signs' replies out."""

    url = ""

    def __init__(self, link: EmulatedLink) -> None:
        self._link = link
        link.open(self)

    def link_up(self) -> None: ...

    def link_down(self, reason: str) -> None: ...

    def received(self, data: bytes) -> None: ...

    def close(self) -> None:
        self._link.close()


class TcpOutlet(_Outlet):
    """Offers the line on a TCP port. Like a device server, it serves the newest client only."""

    _client: asyncio.StreamWriter | None = None

    async def listen(self, host: str, port: int) -> None:
        try:
            self._server = await asyncio.start_server(self._serve, host, port)
        except OSError as error:
            raise StartError(
                f"cannot listen on {host}:{port}: {error.strerror}; choose another port"
            ) from None
        self.url = f"tcp://{host}:{self._server.sockets[0].getsockname()[1]}"

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if self._client:
            self._client.close()
        self._client = writer
        with suppress(ConnectionError, asyncio.CancelledError):
            while data := await reader.read(1024):
                self._link.write(data)
                await asyncio.sleep(max(0.0, self._link.backlog - _LONGEST_BACKLOG))
        writer.close()

    def received(self, data: bytes) -> None:
        if self._client and not self._client.is_closing():
            self._client.write(data)

    def close(self) -> None:
        super().close()
        self._server.close()
        if self._client:
            self._client.close()


class TerminalOutlet(_Outlet):
    """Offers the line on a pseudo-terminal. With `baud`, it drops bytes that are sent at another rate."""

    def __init__(self, link: EmulatedLink, alias: Path | None = None, baud: int | None = None) -> None:
        if sys.platform == "win32":
            raise StartError("Windows has no pseudo-terminals; use --tcp")
        import tty

        super().__init__(link)
        self._baud, self._alias = baud, alias
        # The slave end stays open, or the master would fail whenever no program has the port.
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.url = os.ttyname(self._slave)
        if alias:
            try:
                if alias.is_symlink():
                    alias.unlink()
                alias.symlink_to(self.url)
            except OSError as error:
                raise StartError(f"cannot make the link {alias}: {error.strerror}") from None
            self.url = str(alias.absolute())
        asyncio.get_running_loop().add_reader(self._master, self._read)

    def _read(self) -> None:
        import termios

        with suppress(BlockingIOError):
            data = os.read(self._master, 1024)
            rate = termios.tcgetattr(self._slave)[4]
            understood = self._baud is None or rate == getattr(termios, f"B{self._baud}", rate)
            if understood and self._link.backlog < _LONGEST_BACKLOG:
                self._link.write(data)

    def received(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._master, data)

    def close(self) -> None:
        super().close()
        asyncio.get_running_loop().remove_reader(self._master)
        os.close(self._master)
        os.close(self._slave)
        if self._alias:
            self._alias.unlink(missing_ok=True)
