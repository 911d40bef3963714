"""The first edits that a team makes to a registry that came from its proxy's file."""

from pathlib import Path

import pytest

PROXY = """\
model_list:
  - model_name: speech
    litellm_params: {model: azure/gpt-4o, api_base: os.environ/SPEECH_BASE, api_key: os.environ/SPEECH_KEY}
  - model_name: chat
    litellm_params:
      model: azure/gpt-4o
      api_base: os.environ/CHAT_BASE
      api_key: os.environ/CHAT_KEY
    model_info:
      description: For customers  # shown in the UI

  # The last group
  - model_name: last
    litellm_params: {model: openai/gpt-4o-mini}
"""


@pytest.fixture
def move_chat(application, cli):
    application.write({"config.yaml": PROXY})
    arguments = ("litellm-config", "config.yaml", "--into", "registry.d", "--catalog", "litellm=../catalog.json")
    assert application.run("import", *arguments).code == 0

    def move(key):
        assert key in application.run("add", key).out
        file = Path("registry.d/gateway.yaml")
        file.write_text(file.read_text().replace("model: azure-2/gpt-4o", f"model: {key}"))
        assert cli("build").code == 0
        return application.run("export", "litellm-config", "--merge", "config.yaml").out

    return move


def test_a_model_is_added_at_a_second_connection(move_chat):
    chat = move_chat("azure-2/gpt-4o-mini").partition("model_name: chat")[2]
    assert "model: azure/gpt-4o-mini" in chat and "CHAT_KEY" in chat and "SPEECH" not in chat


def test_a_group_that_moves_to_another_provider_keeps_its_description_and_comments(move_chat):
    chat, _, last = (
        move_chat("anthropic/claude-haiku-4-5").partition("model_name: chat")[2].partition("# The last group")
    )
    assert "claude-haiku-4-5" in chat and "For customers  # shown in the UI" in chat and "CHAT_" not in chat
    assert last.lstrip().startswith("- model_name: last")
