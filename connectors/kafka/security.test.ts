import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { makeCertificates } from "../../tests/support/certificates.js";
import { scratchFile, scratchFolder } from "../../tests/support/scratch.js";
import { secureContextOf, type TlsSettings } from "./security.js";

it("names the TLS setting that is wrong, and quotes no key", () => {
  const { ca, server, client } = makeCertificates(scratchFolder());
  const using = (tls: TlsSettings) => () => secureContextOf(tls, "tls");
  expect(using({ ca, ...client })).not.toThrow();
  expect(using({ ca: `${ca}.absent` })).toThrow("tls.ca: cannot read");
  expect(using({ ca: scratchFile("a keystore") })).toThrow("is not a PEM file");
  expect(using({ ca: server.key })).toThrow("is not a PEM file");
  expect(using({ cert: client.cert })).toThrow("needs both");
  expect(using({ ...client, passphrase: "wrong" })).toThrow("tls.key cannot be used");
  expect(using({ ...client, passphrase: undefined })).toThrow("tls.key cannot be used");
  expect(using({ cert: client.cert, key: server.key })).toThrow("tls.key cannot be used");
  expect(using({ ...server, key: readFileSync(server.key, "utf8") })).toThrow(/^tls.key holds PEM text; [^\n-]*$/);
});
