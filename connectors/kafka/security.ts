/** How a connection is secured, and with which login. No message made here holds a secret. */
import type { Buffer } from "node:buffer";
import { X509Certificate } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { createSecureContext, type SecureContext } from "node:tls";
import { GraphwardenError, messageOf } from "../../src/graph/errors.js";

/** `ca`, `cert` and `key` are paths of PEM files. Without `ca`, Node's own authorities are trusted. */
export interface TlsSettings {
  readonly ca?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
  readonly passphrase?: string | undefined;
}

export interface Login {
  readonly username: string;
  readonly password: string;
}

export interface SaslSettings extends Login {
  readonly mechanism: "plain" | "scram-sha-256" | "scram-sha-512";
}

export interface KafkaSecurity {
  readonly tls?: TlsSettings | undefined;
  readonly sasl?: SaslSettings | undefined;
}

const PEM_BYTES_MAX = 4 * 1024 * 1024;

/** `field` is the place of these settings in the configuration file. */
export function secureContextOf(tls: TlsSettings, field: string): SecureContext {
  if ((tls.cert === undefined) !== (tls.key === undefined)) {
    throw new GraphwardenError(`${field} has only one of cert and key; a client certificate needs both`);
  }
  const ca = tls.ca === undefined ? undefined : readCertificates(tls.ca, `${field}.ca`);
  const cert = tls.cert === undefined ? undefined : readCertificates(tls.cert, `${field}.cert`);
  const key = tls.key === undefined ? undefined : readPem(tls.key, `${field}.key`);
  try {
    return createSecureContext({ ca, cert, key, passphrase: tls.passphrase });
  } catch (error) {
    throw new GraphwardenError(
      `${field}.key cannot be used (${messageOf(error)}); give the PEM key that belongs to cert, and its passphrase if it has one`,
    );
  }
}

/** Node passes over a `ca` that holds no certificate, and then trusts nobody. */
function readCertificates(path: string, field: string): Buffer {
  const pem = readPem(path, field);
  try {
    new X509Certificate(pem);
  } catch {
    throw notPem(path, field);
  }
  return pem;
}

function readPem(path: string, field: string): Buffer {
  // The text of a key must not be quoted as if it were a path.
  if (/-----BEGIN|\n/.test(path)) {
    throw new GraphwardenError(`${field} holds PEM text; save it as a file, and give that file's path`);
  }
  let pem: Buffer | undefined;
  try {
    if (statSync(path).size <= PEM_BYTES_MAX) pem = readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new GraphwardenError(`${field}: cannot read ${path} (${code}); check the path and its permissions`);
  }
  if (!pem?.includes("-----BEGIN")) throw notPem(path, field);
  return pem;
}

function notPem(path: string, field: string): GraphwardenError {
  return new GraphwardenError(
    `${field}: ${path} is not a PEM file of the right kind; convert a Java keystore, PKCS #12 or DER file with keytool or openssl`,
  );
}
