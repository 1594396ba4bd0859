export interface Interpreted {
  /** What GitLab stores: no CRs, no trailing space, and quick actions cut out. */
  text: string;
  quickActions: string[];
  mentions: string[];
}

/** Finds what GitLab would act on in a description or a note. Any `/word` counts as a quick action. */
export function interpret(markdown: string): Interpreted {
  const kept: string[] = [];
  const quickActions: string[] = [];
  const mentions: string[] = [];
  let fence: string | undefined;
  for (const line of markdown.replaceAll("\r", "").split("\n")) {
    const marker = /^ {0,3}(`{3,}(?!.*`)|~{3,})/.exec(line)?.[1];
    if (fence) {
      if (marker?.startsWith(fence) && line.trim() === marker) fence = undefined;
    } else if (marker) {
      fence = marker;
    } else if (/^\/[a-z_]+(\s|$)/i.test(line)) {
      quickActions.push(line.trim());
      continue;
    } else {
      mentions.push(...findMentions(line.replace(/(?<!`)(`+)(?!`).+?(?<!`)\1(?!`)/g, " ")));
    }
    kept.push(line);
  }
  return { text: kept.join("\n").trimEnd(), quickActions, mentions };
}

export function findMentions(text: string): string[] {
  return text.match(/(?<=(?<!\w)@)\w(?:[\w./-]*\w)?/g) ?? [];
}

export function skipsCi(commitMessage: string): boolean {
  return /\[(ci[ _-]skip|skip[ _-]ci)\]/i.test(commitMessage);
}
