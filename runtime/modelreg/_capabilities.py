"""The capabilities that every registry has."""

from collections.abc import Container

# What a model is for, as opposed to how it does it.
TASKS = (
    "chat",
    "completion",
    "embeddings",
    "rerank",
    "moderation",
    "image_generation",
    "video_generation",
    "text_to_speech",
    "transcription",
)

BUILT_IN_CAPABILITIES = {
    "chat": "Answers a conversation.",
    "completion": "Continues a text.",
    "embeddings": "Turns input into vectors.",
    "rerank": "Orders documents by relevance.",
    "moderation": "Classifies harmful content.",
    "image_generation": "Makes images from a prompt.",
    "video_generation": "Makes video from a prompt.",
    "text_to_speech": "Reads text aloud.",
    "transcription": "Turns speech into text.",
    "streaming": "Sends its reply in pieces.",
    "tools": "Calls the caller's functions.",
    "parallel_tool_calls": "Calls several functions in one turn.",
    "structured_output": "Follows a JSON schema.",
    "reasoning": "Thinks before it answers.",
    "prompt_caching": "Reuses a repeated prompt.",
    "web_search": "Searches the web.",
    "image_input": "Reads images.",
    "audio_input": "Hears audio.",
    "file_input": "Reads documents.",
    "image_output": "Puts images in a reply.",
    "audio_output": "Puts audio in a reply.",
}


def first_task(capabilities: Container[str]) -> str | None:
    return next((task for task in TASKS if task in capabilities), None)
