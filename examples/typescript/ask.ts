// Calls a configuration with Vercel's AI SDK, and goes on to its fallbacks. Make models.ts with
// `modelreg export typescript --output models.ts`.
import { createAnthropic } from "@ai-sdk/anthropic";
import { createOpenAI } from "@ai-sdk/openai";
import { APICallError, generateText, type LanguageModel } from "ai";

import { candidates, type Candidate, type Use } from "./models.js";

function modelOf({ api, name, base_url, key_variable, headers, endpoints, provider }: Candidate): LanguageModel {
  // Given no key, each SDK would send the environment's own to whatever address this is.
  const apiKey = (key_variable && process.env[key_variable]) || "no-key";
  if (api === "anthropic") {
    return createAnthropic({ baseURL: base_url ? `${base_url}/v1` : undefined, apiKey, headers })(name);
  }
  if (api !== "openai" || (!base_url && provider !== "openai")) throw new Error(`add a client for ${provider}`);
  const openai = createOpenAI({ baseURL: base_url ?? undefined, apiKey, headers });
  return endpoints.includes("responses") ? openai.responses(name) : openai.chat(name);
}

export async function ask(use: Use, prompt: string): Promise<string> {
  let failure: unknown = new Error("no model serves this");
  for (const candidate of candidates(use)) {
    try {
      const { text } = await generateText({
        model: modelOf(candidate),
        system: candidate.prompt || undefined,
        prompt,
        maxOutputTokens: candidate.parameters.max_tokens as number | undefined,
        temperature: candidate.parameters.temperature as number | undefined,
        maxRetries: 0,
      });
      return text;
    } catch (error) {
      if (!APICallError.isInstance(error) || !error.isRetryable) throw error; // Our own mistake fails anywhere.
      failure = error;
    }
  }
  throw failure;
}
