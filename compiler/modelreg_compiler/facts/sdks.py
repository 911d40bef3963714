"""How providers' SDKs spell calls and models.

Sources: the openai, anthropic, google-genai and boto3 SDKs for Python and TypeScript; openai-go, go-openai,
anthropic-sdk-go, the makers' Java SDKs and LangChain4j.
"""

import re

HTTP = "http"
"""A request body that the application sends itself."""
TO_JSON = r"JSON\.stringify|json\.dumps"

# The calls that send their arguments as they are, by the end of the callee. Frameworks may drop or rename arguments.
_APIS = {
    "chat_completions": r"(?:chat\.completions|ChatCompletion)\.(?:a?create|parse|stream|runTools)",
    "responses": r"responses\.(?:create|parse|stream)",
    "messages": r"messages\.(?:create|parse|stream)|ChatAnthropic",
    "converse": r"converse(?:_stream)?|Converse(?:Stream)?Command",
    "invoke_model": r"invoke_model(?:_with_response_stream)?|InvokeModel(?:WithResponseStream)?Command",
    "generate_content": r"generate_content(?:_stream)?|generateContent(?:Stream)?",
    HTTP: rf"{TO_JSON}|\.post",
}
MAY_CALL = re.compile(r"completions|responses\.|messages\.|[cC]onverse|[iI]nvoke_?[mM]odel|generate_?[cC]ontent")
"""A quick test of whether a file may have one of those SDKs' calls."""
MODEL_ARGUMENTS = ("model", "model_id", "model_name")
NESTED_SETTINGS = ("inference_config", "config", "generation_config", "extra_body", "json", "body")
"""Arguments that hold more arguments."""
DEFAULT_VALUES = {"temperature": 1, "top_p": 1, "presence_penalty": 0, "frequency_penalty": 0}
"""A model that refuses one of these parameters still takes its default."""

# SDKs for these languages have a constant for each model. Those for Python and TypeScript take strings.
CONSTANT_SUFFIXES = (".go", ".java", ".kt", ".scala", ".cs", ".rs", ".swift")
CONSTANT_OWNER = r"(?:\w*openai\w*|gogpt|anthropic|\w*Model(?:s|Name|Type)?)"
"""A regular expression for the package or class that holds such constants."""
CONSTANT_PREFIX = r"(?:Chat|Embedding|Audio|Speech|Image|CreateImage|Moderation|Responses)?Model"
IRREGULAR_CONSTANTS = {
    "AdaEmbeddingV2": "text-embedding-ada-002",
    "SmallEmbedding3": "text-embedding-3-small",
    "LargeEmbedding3": "text-embedding-3-large",
    "GPT4oLatest": "chatgpt-4o-latest",
    "GPT4Turbo0125": "gpt-4-0125-preview",
    "GPT4Turbo1106": "gpt-4-1106-preview",
    "GPT432K": "gpt-4-32k",
    "GPT432K0314": "gpt-4-32k-0314",
    "GPT432K0613": "gpt-4-32k-0613",
    "GPT40314": "gpt-4-0314",
    "GPT40613": "gpt-4-0613",
    "TTSModel1": "tts-1",
    "TTSModel1HD": "tts-1-hd",
}


def api_of(callee: str) -> str | None:
    """The provider's API that a callee such as `client.messages.create` calls, or None for any other function."""
    return next((api for api, ending in _APIS.items() if re.search(rf"(?:{ending})\Z", callee)), None)
