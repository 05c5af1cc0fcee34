/** Who may see the page, which shows data values. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";

export interface Access {
  readonly isLoopback: boolean;
  readonly token: string | undefined;
  /** Further names under which the page is reached, as through a proxy. */
  readonly hosts: readonly string[];
}

export interface Refusal {
  readonly status: number;
  readonly text: string;
}

export function isLoopback(address: string): boolean {
  return /^(::ffff:)?127\./.test(address) || address === "::1";
}

/** A web page elsewhere can point a name of its own at this address, but it cannot send another `Host` than that name. */
export function hostRefusal({ host = "" }: IncomingHttpHeaders, { hosts }: Access): Refusal | undefined {
  const name = host
    .replace(/:\d*$/, "")
    .replace(/^\[(.*)\]$/, "$1")
    .toLowerCase();
  const isOurs = isIP(name) !== 0 || ["localhost", hostname(), ...hosts].some((one) => one.toLowerCase() === name);
  return isOurs
    ? undefined
    : { status: 403, text: "this host name is not known; add it to httpHosts in the configuration file" };
}

export function tokenRefusal(
  { authorization = "" }: IncomingHttpHeaders,
  { isLoopback, token }: Access,
): Refusal | undefined {
  if (token === undefined)
    return isLoopback
      ? undefined
      : { status: 403, text: "off loopback the page needs a token; set GRAPHWARDEN_HTTP_TOKEN" };
  const [, scheme = "", credentials = ""] = /^(\w+) +(.*)$/.exec(authorization) ?? [];
  const given = /^basic$/i.test(scheme)
    ? String(Buffer.from(credentials, "base64")).replace(/^[^:]*:/, "")
    : credentials;
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  if (timingSafeEqual(digest(given), digest(token))) return undefined;
  return { status: 401, text: "give the token as the password, with any user name, or as Authorization: Bearer" };
}
