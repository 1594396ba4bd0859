import type { Proposal } from "./proposal.js";

/** Scripts read this, so a field is never renamed or removed within one version. */
export function asJson({ pools, notes, values, shown }: Proposal): string {
  const document = {
    version: 1,
    pools: pools.map(({ count, config, live }) => ({
      ...config,
      file: shown(count.file),
      line: count.line,
      count: count.count,
      countPerZone: config.countPerZone ?? (count.countPerZone || undefined),
      deployment: count.deployment,
      block: count.block,
      chain: count.chain.map((link) => ({ ...link, file: shown(link.file) })),
      nodes: live && {
        expected: live.expected,
        found: live.nodes.length,
        agree: live.expected === live.nodes.length,
      },
    })),
    findings: notes.map(({ file, line, severity, message, diff }) => ({
      file: shown(file),
      line,
      severity,
      message,
      diff,
    })),
    config: values?.config,
    values,
  };
  return JSON.stringify(document, null, 2);
}
