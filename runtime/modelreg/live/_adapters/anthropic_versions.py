"""The older versions of Anthropic's API.

The version that the SDK asks for has no sampling parameters, and Bedrock has it for the newest models only.
"""

SAMPLING = ("temperature", "top_p", "top_k")
SAMPLING_VERSION = "2023-06-01"
CLOUD_VERSIONS = {"bedrock": "bedrock-2023-05-31", "vertex": "vertex-2023-10-16"}
