import { openai } from "@ai-sdk/openai";

export const triage = openai("gpt-6-luna");
