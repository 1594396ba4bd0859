import { generateKeyPairSync, randomUUID, sign, X509Certificate } from "node:crypto";

/** One DER value: its tag, its length, its content. */
function der(tag: number, ...parts: Buffer[]) {
  const content = Buffer.concat(parts);
  const { length } = content;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...size]), content]);
}

const sequence = (...parts: Buffer[]) => der(0x30, ...parts);
const bytes = (tag: number, hex: string) => der(tag, Buffer.from(hex, "hex"));

export interface Certificate {
  cert: string;
  key: string;
  name: string;
}

/** For 127.0.0.1. Made here because Node cannot make one, and a key does not belong in a repository. */
export function issueCertificate({ issuer, isAuthority }: { issuer?: Certificate; isAuthority?: boolean }) {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const name = randomUUID();
  const ed25519 = sequence(bytes(0x06, "2b6570"));
  const validity = sequence(
    der(0x17, Buffer.from("200101000000Z")),
    der(0x18, Buffer.from("99991231235959Z")),
  );
  const loopbackAddress = sequence(bytes(0x06, "551d11"), der(0x04, sequence(bytes(0x87, "7f000001"))));
  const mayIssue = sequence(bytes(0x06, "551d13"), der(0x04, sequence(bytes(0x01, "ff"))));
  const version = der(0xa0, bytes(0x02, "02"));
  const serial = bytes(0x02, "01");
  const key = publicKey.export({ type: "spki", format: "der" });
  const extensions = der(0xa3, sequence(isAuthority ? mayIssue : loopbackAddress));
  const [signer, subject] = [commonName(issuer?.name ?? name), commonName(name)];
  const body = sequence(version, serial, ed25519, signer, validity, subject, key, extensions);
  const signature = der(0x03, Buffer.of(0), sign(null, body, issuer?.key ?? privateKey));
  return {
    cert: new X509Certificate(sequence(body, ed25519, signature)).toString(),
    key: privateKey.export({ type: "pkcs8", format: "pem" }).toString(),
    name,
  };
}

export const selfSignedCertificate = () => issueCertificate({});

function commonName(name: string) {
  return sequence(der(0x31, sequence(bytes(0x06, "550403"), der(0x0c, Buffer.from(name)))));
}
