"""Every rule, once: the checker, `modelreg rules` and the docs all read this table."""

from typing import Literal, NamedTuple


class Rule(NamedTuple):
    name: str
    summary: str
    why: str
    fix: str
    severity: Literal["error", "warning"] = "error"
    adjustable: bool = False
    """Whether `policy.rules` may change its severity. It may not where nothing sound could be built."""


_RULES = (
    # Reading
    Rule(
        "yaml-syntax",
        "A file is not valid YAML, or not text.",
        "Nothing in the file can be read, so names that it may define are not reported as unknown elsewhere.",
        "fix the syntax at this place; a value with `: `, `#` or a leading `*`, `@` or `%` needs quotes",
    ),
    Rule(
        "guessed-encoding",
        "A file is not UTF-8 and has no byte-order mark.",
        "It is read as Windows-1252, which is right for Western European text and wrong for other code pages.",
        "save the file as UTF-8",
        "warning",
        adjustable=True,
    ),
    Rule(
        "input-limit",
        "A file is too large, nests too deeply, or its aliases expand too far.",
        "The limits are far above real use, and keep a broken file from exhausting memory.",
        "split the file, or use fewer levels of nesting and aliases",
    ),
    Rule(
        "duplicate-key",
        "A key is defined twice, in one mapping or in two files.",
        "Most YAML readers let the last one win without a word.",
        "remove one of the two; to change a model from another file, use `overrides`",
    ),
    # The schema
    Rule(
        "unknown-key",
        "A key is not part of the language.",
        "A misspelt key would otherwise be ignored, and its setting lost.",
        "remove the key",
    ),
    Rule("missing-key", "A required key is absent.", "The entry cannot be compiled without it.", "add the key"),
    Rule(
        "invalid-value",
        "A value has the wrong type, form or range.",
        "Nothing is guessed: a number such as 1,000 or a date such as 01/02/2026 has two readings.",
        "correct the value",
    ),
    Rule(
        "plaintext-key",
        "An API key is written in the registry.",
        "The YAML is in git and the artifact is handed to every application.",
        "revoke the key, then refer to a new one with {env: NAME}, {file: PATH} or {encrypted: ...}",
    ),
    # References
    Rule("unknown-provider", "A provider is not defined.", "Its models could not be called.", "add it to `providers`"),
    Rule(
        "unknown-model",
        "A reference names no model.",
        "References use the full key, so a new provider of the same name cannot redirect them.",
        "use a key from `models`",
    ),
    Rule(
        "unknown-capability",
        "A capability is neither built in nor declared.",
        "A misspelt capability would never match.",
        "declare it under `capabilities`",
    ),
    Rule("unknown-snippet", "A snippet is not defined.", "The prompt would lack its text.", "add it to `snippets`"),
    Rule(
        "unknown-role", "A tenant configures a role that is not defined.", "It would never apply.", "add it to `roles`"
    ),
    Rule(
        "unknown-tier",
        "A model's tier is not among those that its provider declares.",
        "A provider that declares no tiers accepts any.",
        "add it to the provider's `tiers`",
        adjustable=True,
    ),
    Rule(
        "unknown-rule",
        "The policy sets the severity of a rule that does not exist or cannot be changed.",
        "The setting would have no effect.",
        "see `modelreg rules`",
    ),
    Rule(
        "unknown-entry",
        "An environment patches an entry that is not defined, or an assertion names an environment that is not.",
        "A patch never makes a new entry, so that a misspelt id cannot leave the real one unpatched.",
        "define it first, outside `environments`",
    ),
    Rule(
        "extends-cycle",
        "Models extend each other in a circle.",
        "None of them has a base to start from.",
        "remove one `extends`",
    ),
    # Identifiers
    Rule(
        "identifier-collision",
        "Two models of one provider share a name or alias, or two providers or records share an id.",
        "Letter case and the spelling of a date do not tell identifiers apart.",
        "rename or remove one of them",
    ),
    Rule(
        "similar-identifiers",
        "Two models of one provider have the same name once their host's prefixes and suffixes are off.",
        "Each is found by its own spelling, but other spellings may find the wrong one or lose their price.",
        "make them one model, with `variants` for regional prices",
        "warning",
        adjustable=True,
    ),
    # Models
    Rule(
        "duplicate-default",
        "Two enabled models are the default for one capability.",
        "Which one applications get would depend on priority and key, not on a decision.",
        "keep the capability in one `default_for`",
        adjustable=True,
    ),
    Rule(
        "limit-above-context",
        "A model's input or output limit is above its context.",
        "The context is the whole window, so no call could reach that limit.",
        "lower the limit or raise `context`",
        adjustable=True,
    ),
    Rule(
        "price-order",
        "Price periods are not in order of `from`, or a later one has none.",
        "The period in force is the last that has begun.",
        "list periods oldest first, each after the first with a later `from`",
    ),
    Rule(
        "suspicious-rate",
        "A rate looks like a price per token or per thousand, or is about a thousand times off.",
        "Catalogs use different units, and a slip makes every bill wrong by orders of magnitude.",
        "check the unit in the rate's name",
        "warning",
        adjustable=True,
    ),
    Rule(
        "unpriced-deployment",
        "A deployment, or another name for a model, extends the priced model and has no prices of its own.",
        "`extends` never takes prices, so its calls would be unpriced.",
        "override the priced model's `upstream` instead, or add `prices`",
        "warning",
        adjustable=True,
    ),
    # Configurations, roles and tenants
    Rule(
        "missing-capability",
        "A configuration, fallback, role or default uses a model that lacks a capability it needs.",
        "The call would fail in production, for a fallback only once the first model is down.",
        "choose another model, or add the capability to this one",
        adjustable=True,
    ),
    Rule(
        "unsuitable-parameter",
        "A parameter of a configuration or a call is outside its model's limits, options or betas, or is refused.",
        "The provider would refuse the call.",
        "change the parameter or the model",
        adjustable=True,
    ),
    Rule(
        "misspelt-parameter",
        "A configuration's parameter is nearly the name of a known one.",
        "Parameters are open-ended, so a slip would be passed on unchecked.",
        "correct the name",
        "warning",
        adjustable=True,
    ),
    Rule(
        "not-allowed",
        "A tenant chooses a provider or a role that its own allow-lists forbid.",
        "Allow-lists win when routing, so the choice would never take effect.",
        "choose another, or extend the allow-list",
        adjustable=True,
    ),
    Rule(
        "disabled-model",
        "An enabled configuration, a role, a tenant or code names a model that is switched off.",
        "Calls go to the next choice instead; a name in code has none.",
        "enable the model or name another",
        "warning",
        adjustable=True,
    ),
    # Policy
    Rule(
        "forbidden-region",
        "A configuration, a role, a tenant or the code names a model outside the `allowed_regions` that apply.",
        "The resolver never chooses such a model, and code that names it would send data there.",
        "name a model in an allowed region",
        adjustable=True,
    ),
    Rule(
        "unknown-region",
        "An entry of `allowed_regions` is no geography, no cloud's region, and nobody's `region`.",
        "It allows nothing, and is most likely a slip.",
        "write a geography such as eu or us, or a cloud's region",
        "warning",
        adjustable=True,
    ),
    Rule(
        "unknown-environment",
        "`policy.gate.usage_from` names an environment that does not exist.",
        "The recorded calls would be replayed in the wrong place.",
        "correct the name",
    ),
    Rule(
        "forbidden-provider",
        "A provider that is not in the policy's `allowed_providers` has enabled models, or code names one.",
        "Applications could choose them.",
        "disable the provider, or add it to policy.allowed_providers",
        adjustable=True,
    ),
    Rule(
        "price-ceiling",
        "An enabled model's rate is above the policy's `price_ceiling`.",
        "The ceiling holds for the newest base rates, after overrides, and for rates that only variants have.",
        "disable the model, or raise policy.price_ceiling",
        adjustable=True,
    ),
    Rule(
        "failed-assertion",
        "An identifier or configuration does not resolve to the model that the policy asserts.",
        "Assertions pin the answers that applications depend on. They ignore retirement dates.",
        "undo the change, or update the assertion",
        adjustable=True,
    ),
    Rule(
        "unknown-kind",
        "`policy.gate.kinds` names a kind of change that does not exist.",
        "The setting would have no effect.",
        "see `modelreg rules`",
    ),
    Rule(
        "unused-acceptance",
        "A waiver or a `removed` entry can no longer match a change.",
        "Left in place, it could let a later change through. It reads the clock, so it runs in `check` only.",
        "delete it",
        "warning",
        adjustable=True,
    ),
    Rule(
        "stale-price",
        "A price in force was verified longer ago than the policy's `max_verified_age_days`.",
        "It reads the clock, so it runs in `check` only.",
        "compare the price with its source and update `verified`, or import again with --reverify",
        "warning",
        adjustable=True,
    ),
    Rule(
        "retiring-model",
        "A model in use has retired, or will within the policy's `retirement_notice_days` (default 30).",
        "It reads the clock, so it runs in `check` only.",
        "move to another model",
        "warning",
        adjustable=True,
    ),
    # Application code
    Rule(
        "retired-model",
        "Code names a model that has retired.",
        "A name in code has no fallback, so the call fails. It reads the clock, so it never stops a build.",
        "name another model",
        adjustable=True,
    ),
    Rule(
        "dropped-model",
        "A model in use has left the catalog that it was imported from.",
        "Catalogs delete models that have retired, and nothing updates its price or dates any more.",
        "name another model; or to keep it, give it `named_only: true` in `overrides`",
        "warning",
        adjustable=True,
    ),
    Rule(
        "unlisted-model",
        "Code names a model that the registry lacks at its provider.",
        "Its calls are unpriced, and nothing warns of its retirement. It may be misspelt, or withdrawn.",
        "correct the name, or bring the model in with `modelreg add`",
        "warning",
        adjustable=True,
    ),
    Rule(
        "unknown-configuration",
        "Code asks for a configuration that does not exist.",
        "The application would get a default model and no prompt, or nothing.",
        "add it to `configurations`",
        adjustable=True,
    ),
    Rule(
        "unknown-role",
        "Code asks for a role that does not exist.",
        "The router refuses a role that it does not know.",
        "add it to `roles`",
        adjustable=True,
    ),
    Rule(
        "model-list",
        "A long list of models in code has some that are retired, switched off, forbidden or unknown.",
        "Such a list is mostly a table or a menu, whose entries may never be called, so it is one finding.",
        "take the list from the registry, or mark the file with `modelreg: ignore-file`",
        "warning",
        adjustable=True,
    ),
)

RULES = {rule.name: rule for rule in _RULES}
