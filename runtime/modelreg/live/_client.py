"""One interface over the providers' SDKs, sync and async."""

import asyncio
import os
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Awaitable, Callable, Coroutine, Generator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from ._adapters import raise_error_in, unstreamed
from ._call import Call, Services
from ._errors import InvalidCall
from ._messages import Message
from ._replies import Reply
from ._route import Route
from ._tasks import SystemPrompt, Task, chat_task

R = TypeVar("R")
S = TypeVar("S")
T = TypeVar("T")


def _reply_of(call: Call) -> Reply:
    if call.reply is None:
        raise InvalidCall("a stream has a reply only once it has been read to its end")
    return call.reply


def _transcription(
    operation: str, audio: bytes | str | os.PathLike[str], filename: str, options: dict[str, Any]
) -> Task:
    if not isinstance(audio, bytes):
        path = Path(audio)
        audio, filename = path.read_bytes(), path.name
    return Task(operation, options, audio=audio, filename=filename)


class Stream:
    """The text of a reply, piece by piece. The call starts with the first piece that is asked for."""

    def __init__(self, call: Call, pieces: Generator[str, None, None]) -> None:
        self._call = call
        self._pieces = pieces

    @property
    def reply(self) -> Reply:
        """The whole reply, with tool calls, usage and cost."""
        return _reply_of(self._call)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> str:
        return next(self._pieces)

    def close(self) -> None:
        """Stop early. The call still gets its row, and its reservation is released."""
        self._pieces.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class AsyncStream:
    """`Stream` for `async for`."""

    def __init__(self, call: Call, pieces: AsyncGenerator[str, None]) -> None:
        self._call = call
        self._pieces = pieces

    @property
    def reply(self) -> Reply:
        return _reply_of(self._call)

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> str:
        return await anext(self._pieces)

    async def aclose(self) -> None:
        await self._pieces.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()


class _Operations(ABC, Generic[R, S]):
    """Options are laid over the configuration's parameters and checked against the model before anything is sent.

    Every call takes `timeout` in seconds and `betas`. Options that this interface does not know go to the provider.
    """

    def __init__(self, services: Services, route: Route, failover: bool) -> None:
        self._services = services
        self._route = route
        self._failover = failover

    def _call(self, task: Task) -> Call:
        return Call(self._services, self._route, self._failover, task)

    @abstractmethod
    def _run(self, task: Task) -> R: ...

    @abstractmethod
    def _stream(self, task: Task) -> S: ...

    def chat(
        self,
        messages: Sequence[Message],
        *,
        system: SystemPrompt | None = None,
        tools: Sequence[Mapping[str, Any]] | None = None,
        **options: Any,
    ) -> R:
        """Answer `messages`, which are in OpenAI's chat format. Raises `BudgetExceeded` if the call might not fit."""
        return self._run(chat_task("chat", messages, system, tools, options))

    def stream(
        self,
        messages: Sequence[Message],
        *,
        system: SystemPrompt | None = None,
        tools: Sequence[Mapping[str, Any]] | None = None,
        **options: Any,
    ) -> S:
        """Like `chat`, but yields the reply in pieces."""
        return self._stream(chat_task("stream", messages, system, tools, options))

    def embed(self, texts: str | Sequence[str], **options: Any) -> R:
        """Embed texts. `reply.embeddings` has a vector for each text."""
        listed = [texts] if isinstance(texts, str) else list(texts)
        if not listed:
            raise InvalidCall("there are no texts to embed")
        return self._run(Task("embed", options, texts=listed))

    def generate_image(self, prompt: str, **options: Any) -> R:
        """Draw from a prompt. `reply.images` has `n` images."""
        return self._run(Task("generate_image", options, texts=[prompt]))

    def speak(self, text: str, **options: Any) -> R:
        """Turn text into speech, in `reply.audio`."""
        return self._run(Task("speak", options, texts=[text]))

    def transcribe(self, audio: bytes | str | os.PathLike[str], filename: str = "audio.wav", **options: Any) -> R:
        """Turn speech into text, in `reply.content`. `audio` is a path, or bytes whose format `filename` tells."""
        return self._run(_transcription("transcribe", audio, filename, options))

    def translate(self, audio: bytes | str | os.PathLike[str], filename: str = "audio.wav", **options: Any) -> R:
        """Like `transcribe`, but into English whatever the language spoken."""
        return self._run(_transcription("translate", audio, filename, options))


class Client(_Operations[Reply, Stream]):
    """Calls a route. Get one from `Router.client`."""

    def _pieces(self, call: Call) -> Generator[str, None, None]:
        try:
            while call.output is None:
                attempt = call.begin()
                assert attempt.adapter is not None
                try:
                    sdk = self._services.sdks.sync(attempt.adapter, attempt.endpoint, attempt.key)
                    attempt.is_sent = True
                    for send in attempt.exchange.sends:
                        response = send(sdk)
                        if attempt.task.operation == "stream":
                            with closing(response):
                                if whole := unstreamed(response):
                                    raise_error_in(whole.read())
                                yield from filter(None, map(call.feed, response))
                        call.finish(response)
                except Exception as error:
                    call.failed(error)
        finally:
            call.close()

    def _run(self, task: Task) -> Reply:
        call = self._call(task)
        next(self._pieces(call), None)
        return _reply_of(call)

    def _stream(self, task: Task) -> Stream:
        call = self._call(task)
        return Stream(call, self._pieces(call))


def off_the_loop(function: Callable[..., T], *arguments: object) -> Awaitable[T]:
    """Run blocking ledger work in a thread. It finishes even if the task is cancelled."""
    return asyncio.shield(asyncio.get_running_loop().run_in_executor(None, function, *arguments))


class AsyncClient(_Operations[Coroutine[Any, Any, Reply], AsyncStream]):
    """`Client` for asyncio. Get one from `Router.async_client`."""

    async def _pieces(self, call: Call) -> AsyncGenerator[str, None]:
        try:
            while call.output is None:
                attempt = await off_the_loop(call.begin)
                assert attempt.adapter is not None
                try:
                    sdk = self._services.sdks.asynchronous(attempt.adapter, attempt.endpoint, attempt.key)
                    attempt.is_sent = True
                    for send in attempt.exchange.sends:
                        response = await send(sdk)
                        if attempt.task.operation == "stream":
                            try:
                                if whole := unstreamed(response):
                                    raise_error_in(await whole.aread())
                                async for event in response:
                                    if piece := call.feed(event):
                                        yield piece
                            finally:
                                await (getattr(response, "aclose", None) or response.close)()
                        call.finish(response)
                except Exception as error:
                    await off_the_loop(call.failed, error)
        finally:
            await off_the_loop(call.close)

    async def _run(self, task: Task) -> Reply:
        call = self._call(task)
        await anext(self._pieces(call), None)
        return _reply_of(call)

    def _stream(self, task: Task) -> AsyncStream:
        call = self._call(task)
        return AsyncStream(call, self._pieces(call))
