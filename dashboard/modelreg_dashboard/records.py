"""The admin API's view of a model, and its translation to and from the registry's fields."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from modelreg import Model
from modelreg_compiler.emit.model_records import FLAGS, capabilities_document

Name = Annotated[str, Field(min_length=1, max_length=512)]
ProviderId = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$", max_length=64)]
Tokens = Annotated[int, Field(ge=1, le=10**12)]
Count = Annotated[int, Field(ge=0, le=10**12)]
Priority = Annotated[int, Field(ge=-(2**31), lt=2**31)]

Patch = dict[tuple[str, ...], Any]
"""Values for a model's fields, by path. None clears one."""


class Strict(BaseModel):
    """A misspelt field is refused, never ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, protected_namespaces=())


class ImageOutput(Strict):
    supported: bool = False


class ImageInput(ImageOutput):
    max_images: Count | None = None


class FileInput(ImageOutput):
    max_files: Count | None = None


class ReasoningControls(ImageOutput):
    mode: Name = "none"
    effort_levels: list[Name] = []
    max_reasoning_tokens: Count | None = None


class ModelCapabilities(Strict):
    max_context_tokens: Tokens | None = None
    max_output_tokens: Tokens | None = None
    supports_streaming: bool = False
    supports_tools: bool = False
    supports_parallel_tool_calls: bool = False
    supports_structured_output: bool = False
    supports_reasoning_controls: ReasoningControls = ReasoningControls()
    supports_image_input: ImageInput = ImageInput()
    supports_file_input: FileInput = FileInput()
    supports_image_output: ImageOutput = ImageOutput()
    tokenizer: Name | None = None

    def _flags(self) -> dict[str, bool]:
        return {
            **{flag: getattr(self, f"supports_{flag}") for flag in FLAGS},
            "reasoning": self.supports_reasoning_controls.supported,
            "image_input": self.supports_image_input.supported,
            "file_input": self.supports_file_input.supported,
            "image_output": self.supports_image_output.supported,
        }

    def patch(self, capabilities: list[str]) -> Patch:
        """These capabilities as fields. Those of `capabilities` that this document has no word for are kept."""
        flags, reasoning = self._flags(), self.supports_reasoning_controls
        kept = [name for name in capabilities if flags.get(name, True)]
        controls = {"mode": reasoning.mode, "effort_levels": reasoning.effort_levels}
        return {
            ("capabilities",): kept + [name for name, wanted in flags.items() if wanted and name not in kept],
            ("limits", "context"): self.max_context_tokens,
            ("limits", "output"): self.max_output_tokens,
            ("limits", "reasoning"): reasoning.max_reasoning_tokens,
            ("limits", "images"): self.supports_image_input.max_images,
            ("limits", "files"): self.supports_file_input.max_files,
            ("reasoning",): controls if reasoning.mode != "none" or reasoning.effort_levels else None,
            ("tokenizer",): self.tokenizer,
        }


class CreateModelInput(Strict):
    id: Annotated[str, Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.:-]*$", max_length=128)] | None = None
    logical_model: Name
    provider_id: ProviderId
    upstream_model: Name
    capabilities: ModelCapabilities
    enabled: bool | None = None
    priority: Priority | None = None


class UpdateModelInput(Strict):
    """Only the fields that are given change. A whole record may be sent back: its id and timestamps are ignored."""

    logical_model: Name | None = None
    provider_id: ProviderId | None = None
    upstream_model: Name | None = None
    capabilities: ModelCapabilities | None = None
    enabled: bool | None = None
    priority: Priority | None = None
    id: str | None = None
    created_at: str | None = None
    updated_at: str | None = None


class ModelRecord(Strict):
    id: str
    logical_model: str
    provider_id: str
    upstream_model: str
    capabilities: ModelCapabilities
    enabled: bool
    priority: int
    created_at: str
    updated_at: str


def record_json(model: Model) -> dict[str, Any]:
    return {
        "id": model.id,
        "logical_model": model.name,
        "provider_id": model.provider,
        "upstream_model": model.upstream,
        "capabilities": capabilities_document(model.capabilities, model.limits, model.reasoning, model.tokenizer),
        "enabled": model.enabled,
        "priority": model.priority,
        "created_at": model.created_at,
        "updated_at": model.updated_at,
    }


def record_of(model: Model) -> ModelRecord:
    return ModelRecord.model_validate(record_json(model))
