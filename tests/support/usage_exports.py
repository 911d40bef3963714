"""Made-up calls, written as each source exports them."""

import csv
import gzip
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from modelreg import Usage

START = datetime(2026, 4, 24, tzinfo=UTC)  # The fixture's gpt-main gets cheaper a week later.
PROMPT, KEY, USER = "a private prompt", "sk-secret-key-0123456789abcdef", "someone@example.invalid"
MODELS = {"anthropic": ["claude-large", "claude-small"], "openai": ["gpt-main", "gpt-mini"], "google": ["gemini-fast"]}


class Made(NamedTuple):
    id: str
    at: datetime
    provider: str
    model: str
    tenant: str | None
    fresh: int
    read: int
    written: int
    answer: int
    thought: int

    @property
    def input(self):
        return self.fresh + self.read + self.written

    @property
    def output(self):
        return self.answer + self.thought

    @property
    def usage(self):
        return Usage(
            self.input,
            self.output,
            cache_read_tokens=self.read,
            cache_write_tokens=self.written,
            reasoning_tokens=self.thought,
        )


def made_calls(dice, count, providers=tuple(MODELS), tenants=(None,), writes=True):
    """Sizes crowd around the fixture's threshold of 100,000, and times around the edges of its nightly window."""
    for number in range(count):
        provider = dice.choice(providers)
        at = START + timedelta(
            days=dice.randrange(14), hours=dice.choice([0, 1, 2, 12, 21, 22, 23]), seconds=dice.choice([0, 1, 3599])
        )
        read, written = dice.choice([0, dice.randrange(9000)]), dice.choice([0, 0, dice.randrange(900) * writes])
        total = dice.choice([dice.randint(10_000, 300_000), 99_999, 100_000, 100_001, dice.randint(10_000, 20_000)])
        yield Made(
            f"call-{number}",
            at,
            provider,
            dice.choice(MODELS[provider]),
            dice.choice(tenants),
            total - read - written,
            read,
            written,
            dice.randint(1, 900),
            dice.choice([0, 70]),
        )


def openai_usage(call):
    return {
        "prompt_tokens": call.input, "completion_tokens": call.output, "total_tokens": call.input + call.output,
        "prompt_tokens_details": {"cached_tokens": call.read, "cache_write_tokens": call.written, "audio_tokens": None},
        "completion_tokens_details": {"reasoning_tokens": call.thought},
    }  # fmt: skip


def anthropic_usage(call):
    return {
        "input_tokens": call.fresh,
        "cache_read_input_tokens": call.read,
        "cache_creation_input_tokens": call.written,
        "output_tokens": call.output,
    }


def own(call):
    return {
        "model": call.model,
        "tenant": call.tenant,
        "at": call.at.isoformat(),
        "input_tokens": call.input,
        "cache_read_tokens": call.read,
        "cache_write_tokens": call.written,
        "output_tokens": call.output,
        "reasoning_tokens": call.thought,
        "latency_ms": 12,
    }


def own_nested(call):
    usage = anthropic_usage(call) if call.provider == "anthropic" else openai_usage(call)
    return {"model": call.model, "tenant": call.tenant, "at": int(call.at.timestamp() * 1000), "usage": usage}


def litellm(call):
    return {
        "request_id": call.id, "call_type": "acompletion", "api_key": KEY, "spend": 1.5e-05, "total_tokens": call.input + call.output,
        "prompt_tokens": call.input, "completion_tokens": call.output, "startTime": f"{call.at:%Y-%m-%d %H:%M:%S}.250",
        "model": call.model, "model_group": "", "custom_llm_provider": call.provider, "cache_hit": "None", "team_id": call.tenant,
        "end_user": USER, "status": "success", "messages": json.dumps([{"content": f"{PROMPT},\n\"quoted\""}]),
        "metadata": {"user_api_key": KEY, "max_retries": 2, "usage_object": openai_usage(call)},
    }  # fmt: skip


def litellm_daily(call):
    return {
        "id": call.id, "date": call.at.isoformat(), "team_id": call.tenant, "api_key": KEY, "model": call.model, "custom_llm_provider": call.provider,
        "prompt_tokens": call.input, "completion_tokens": call.output, "cache_read_input_tokens": call.read,
        "cache_creation_input_tokens": call.written, "spend": 0.25, "api_requests": 3, "successful_requests": 1, "failed_requests": 2,
    }  # fmt: skip


def langfuse(call):
    details = {
        "input": call.fresh,
        "input_cached_tokens": call.read,
        "cache_creation_input_tokens": call.written,
        "output": call.answer,
        "output_reasoning_tokens": call.thought,
    }
    details = {key: count for key, count in details.items() if count} | {"total": call.input + call.output}
    return {
        "id": call.id,
        "type": "GENERATION",
        "level": "DEFAULT",
        "start_time": f"{call.at:%Y-%m-%d %H:%M:%S}.000000",
        "provided_model_name": call.model,
        "user_id": USER,
        "input": PROMPT,
        "usage_details": details,
    }


def openai(call):
    return {
        "start_time": int(call.at.timestamp()), "end_time": int(call.at.timestamp()) + 1, "project_id": "proj_1", "api_key_id": KEY,
        "num_model_requests": 1.0, "model": call.model, "batch": False, "input_tokens": float(call.input), "output_tokens": float(call.output),
        "input_cached_tokens": call.read, "input_cache_write_tokens": call.written, "input_uncached_tokens": call.fresh,
    }  # fmt: skip


def anthropic(call):
    return {
        "starting_at": call.at.isoformat(), "model": call.model, "requests": 1, "uncached_input_tokens": call.fresh, "inference_geo": "not_available",
        "cache_read_input_tokens": call.read, "cache_creation": {"ephemeral_5m_input_tokens": call.written, "ephemeral_1h_input_tokens": 0}, "output_tokens": call.output,
    }  # fmt: skip


def bedrock(call):
    counts = {
        "inputContentType": "application/json",
        "inputTokenCount": call.fresh,
        "cacheReadInputTokenCount": call.read,
        "cacheWriteInputTokenCount": call.written,
    }
    return {
        "schemaType": "ModelInvocationLog", "timestamp": f"{call.at:%Y-%m-%dT%H:%M:%SZ}", "requestId": call.id, "region": "us-east-1", "identity": {"arn": USER},
        "modelId": "global.anthropic.claude-large-20260105-v1:0", "input": counts, "output": {"outputTokenCount": call.output},
    }  # fmt: skip


def openrouter(call):
    return {
        "generation_id": call.id, "created_at": f"{call.at:%Y-%m-%d %H:%M:%S}.916", "cost_total": 0.000377, "cost_web_search": None, "tokens_prompt": call.input,
        "tokens_completion": call.output, "tokens_reasoning": call.thought, "tokens_cached": call.read, "model_permaslug": f"maker/{call.model}",
        "provider_name": "A host", "variant": "standard", "time_to_first_token_ms": 300, "user": USER, "api_key_name": KEY,
    }  # fmt: skip


def claude_code(call):
    message = {
        "id": call.id,
        "type": "message",
        "role": "assistant",
        "model": call.model,
        "content": PROMPT,
        "usage": anthropic_usage(call),
    }
    return {"type": "assistant", "timestamp": call.at.isoformat(), "sessionId": "one", "message": message}


def response(call):
    if call.provider == "anthropic":
        return claude_code(call)["message"] | {"timestamp": call.at.isoformat()}
    return {
        "id": call.id,
        "object": "chat.completion",
        "created": int(call.at.timestamp()),
        "model": call.model,
        "usage": openai_usage(call),
    }


def otel(call):
    counts = {
        "input_tokens": call.input,
        "output_tokens": call.output,
        "cache_read.input_tokens": call.read,
        "cache_write.input_tokens": call.written,
    }
    attributes = [{"key": f"gen_ai.usage.{name}", "value": {"intValue": str(count)}} for name, count in counts.items()]
    attributes += [
        {"key": "gen_ai.response.model", "value": {"stringValue": call.model}},
        {"key": "gen_ai.provider.name", "value": {"stringValue": call.provider}},
    ]
    span = {
        "traceId": "one",
        "spanId": call.id,
        "startTimeUnixNano": f"{int(call.at.timestamp())}000000123",
        "attributes": attributes,
    }
    return {"resourceSpans": [{"scopeSpans": [{"spans": [span]}]}]}


def openinference(call):
    counts = {
        "prompt": call.input,
        "completion": call.output,
        "prompt_details.cache_read": call.read,
        "prompt_details.cache_write": call.written,
    }
    attributes = {f"attributes.llm.token_count.{name}": float(count) for name, count in counts.items()}
    return {
        "context.span_id": call.id,
        "span_kind": "LLM",
        "start_time": call.at.isoformat(),
        "attributes.llm.model_name": call.model,
        **attributes,
    }


def _cell(value):
    return json.dumps(value) if isinstance(value, dict) else value


def write(path, rows, delimiter=","):
    """By the path's suffixes: CSV, JSON Lines, a JSON list or Parquet, and gzip."""
    path = Path(path)
    kind = next(suffix for suffix in reversed(path.suffixes) if suffix != ".gz")
    if kind == ".csv":
        with open(path, "w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)), delimiter=delimiter)
            writer.writeheader()
            writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    elif kind == ".json":
        path.write_text(json.dumps(rows, indent=1))
    elif kind == ".parquet":
        import duckdb

        with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
            database.read_json(str(write(path.with_name(".rows.jsonl"), rows)), sample_size=-1).write_parquet(str(path))
    else:
        path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    if path.suffix == ".gz":
        path.write_bytes(gzip.compress(path.read_bytes()))
    return path
