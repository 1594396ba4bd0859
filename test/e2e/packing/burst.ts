import { Random } from "../../sandbox/random.js";

export type Joining = "together" | "one by one";

export interface Burst {
  seed: number;
  joining: Joining;
  deployments: { name: string; replicas: number; requests: Record<string, string> }[];
}

export function generateBurst(seed: number): Burst {
  const random = new Random(seed);
  const deployments = random.several(2, 5, (index) => ({
    name: `app-${index}`,
    replicas: random.integer(1, 10),
    requests: { cpu: `${random.integer(1, 30) * 100}m`, memory: `${random.integer(1, 32) * 256}Mi` },
  }));
  return { seed, joining: seed % 2 === 1 ? "together" : "one by one", deployments };
}
