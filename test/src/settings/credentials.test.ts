import { rmSync, writeFileSync } from "node:fs";
import { rootCertificates } from "node:tls";
import { describe, expect, it } from "vitest";
import { refusal, save, settingsOf, TOKEN, WAYS_TO_SAVE } from "./support.js";

const tokenIn = (path: string) => settingsOf(["--gitlab-token-file", path]).gitlab.token;

describe("the token file", () => {
  it.each(Object.entries(WAYS_TO_SAVE))("is read in %s, and beats the variable", (_, encode) => {
    expect(tokenIn(save("token", encode("from-file\n")))()).toBe("from-file");
  });

  it("is followed through a rotation", () => {
    const path = save("token", "old");
    const token = tokenIn(path);
    rmSync(path);
    expect(token()).toBe("old");
    writeFileSync(path, "new");
    expect(token()).toBe("new");
    writeFileSync(path, "");
    expect(token()).toBe("new");
  });

  it.each([
    ["\n", "is empty"],
    [`${TOKEN}\nmore`, "holds spaces, line breaks"],
  ])("must hold a token at the start, not %j", (text, cause) => {
    const path = save("token", text);
    const message = refusal(() => tokenIn(path));
    expect(message).toContain(`--gitlab-token-file: ${path} ${cause}`);
    expect(message).not.toContain(TOKEN);
  });

  it("must exist at the start", () => {
    expect(refusal(() => tokenIn("no/such"))).toBe("--gitlab-token-file: no/such does not exist");
  });

  it("yields, as a variable, to the token's flag, and clashes with its variable", () => {
    const env = { TERRASCALER_GITLAB_TOKEN_FILE: "no/such" };
    expect(settingsOf(["--gitlab-token=given"], env).gitlab.token()).toBe("given");
    expect(refusal(() => settingsOf([], env))).toBe(
      "GITLAB_TOKEN and TERRASCALER_GITLAB_TOKEN_FILE are both set; keep one",
    );
  });
});

describe("the certificate authority", () => {
  it("is read as PEM text", () => {
    const pem = `# A bundle\n${rootCertificates[0]}\n${rootCertificates[1]}\n`;
    expect(settingsOf(["--gitlab-ca-file", save("ca.pem", `\uFEFF${pem}`)]).gitlab.ca).toBe(pem);
  });

  it("must be a certificate", () => {
    const path = save("ca.pem", rootCertificates[0].slice(0, 200));
    expect(refusal(() => settingsOf(["--gitlab-ca-file", path]))).toContain("holds no PEM certificate");
  });
});
