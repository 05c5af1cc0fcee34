import { execFileSync } from "node:child_process";
import { join } from "node:path";

/** Paths of PEM files. The server's certificate is for 127.0.0.1, and the client's key has a passphrase. */
export interface Certificates {
  readonly ca: string;
  readonly server: { readonly cert: string; readonly key: string };
  readonly client: { readonly cert: string; readonly key: string; readonly passphrase: string };
}

/** Needs `openssl`. */
export function makeCertificates(folder: string): Certificates {
  const make = (name: string, ...more: string[]): { cert: string; key: string } => {
    const [cert, key] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
    const common = ["req", "-x509", "-days", "2", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"];
    execFileSync("openssl", [...common, "-subj", `/CN=${name}`, "-out", cert, "-keyout", key, ...more], {
      stdio: "pipe",
    });
    return { cert, key };
  };
  const ca = make("ca", "-nodes");
  const signed = ["-CA", ca.cert, "-CAkey", ca.key, "-addext", "basicConstraints=CA:FALSE"];
  const passphrase = "the-key's-passphrase";
  return {
    ca: ca.cert,
    server: make("server", ...signed, "-nodes", "-addext", "subjectAltName=IP:127.0.0.1"),
    client: { ...make("client", ...signed, "-passout", `pass:${passphrase}`), passphrase },
  };
}
