/** What kafkajs's errors mean: whether to try again, and what to tell the user. */
import { GraphwardenError, Outage } from "../../src/graph/errors.js";
import type { KafkaSecurity } from "./security.js";

/** The right that a step needs, as Kafka's ACLs name it. */
export type Operation = "Describe" | "DescribeConfigs" | "Create" | "Read" | "Write";

export interface Step {
  readonly operation: Operation;
  readonly topic?: string;
  readonly group?: string;
  readonly transactionalId?: string;
}

interface KafkaFailure extends Error {
  /** The protocol's name for the error. */
  readonly type?: string;
  readonly retriable?: boolean;
  readonly broker?: string;
  readonly errors?: readonly unknown[];
}

/** kafkajs wraps an error once for each layer that gave up on it. */
export function rootOf(error: unknown): KafkaFailure {
  if (!(error instanceof Error)) return new Error(String(error));
  const inner = (error as KafkaFailure).errors?.[0] ?? error.cause;
  return inner instanceof Error && error.name.startsWith("KafkaJS") ? rootOf(inner) : error;
}

export function isUnreachable(error: unknown): boolean {
  const { name, message } = rootOf(error);
  // kafkajs reports a connection that breaks during the login as a failed login.
  if (name === "KafkaJSSASLAuthenticationError")
    return /failed: (Connection error|Closed connection|Not connected)/.test(message);
  return /^KafkaJS(Connection|RequestTimeout)/.test(name);
}

/** The broker has lost track of this producer's sequence numbers; only a new producer can go on. */
export function needsNewProducer(error: unknown): boolean {
  return /^(OUT_OF_ORDER_SEQUENCE_NUMBER|UNKNOWN_PRODUCER_ID|INVALID_PRODUCER_EPOCH)$/.test(rootOf(error).type ?? "");
}

export function isTransient(error: unknown): boolean {
  const root = rootOf(error);
  return (
    root.retriable === true ||
    /^KafkaJS(LockTimeout|GroupCoordinatorNotFound)$/.test(root.name) ||
    isUnreachable(error) ||
    needsNewProducer(error)
  );
}

export function explain(
  error: unknown,
  { operation, topic, group, transactionalId }: Step,
  brokers: readonly string[],
  security: KafkaSecurity = {},
): GraphwardenError {
  if (error instanceof GraphwardenError) return error;
  const { type, message, broker } = rootOf(error);
  const named =
    (group && `consumer group ${group}`) ??
    (transactionalId && `transactional id ${transactionalId}`) ??
    (topic && `topic ${topic}`);
  const subject = `Kafka ${named ?? `at ${brokers.join(",")}`}`;
  const refusal = securityRefusal(rootOf(error), security);
  if (refusal) return new GraphwardenError(`Kafka at ${brokers.join(",")} ${refusal}`, { cause: error });
  const failure = (text: string): GraphwardenError =>
    new (isTransient(error) ? Outage : GraphwardenError)(text, { cause: error });
  if (isUnreachable(error)) {
    const isAdvertised = broker !== undefined && !brokers.includes(broker);
    const fix = isAdvertised
      ? `check that the broker at ${broker} runs, and that its advertised.listeners can be reached from here`
      : `check --kafka, that the broker runs, and that this listener is ${protocolOf(security)} (see kafka.tls and kafka.sasl)`;
    return failure(`cannot reach Kafka at ${brokers.join(",")} (${message}); ${fix}`);
  }
  if (type === "CLUSTER_AUTHORIZATION_FAILED" && operation === "Write") {
    return failure(`${subject}: this client may not write idempotently; grant it Write on its topics (kafka-acls.sh)`);
  }
  if (type?.endsWith("AUTHORIZATION_FAILED")) {
    const alternative = operation === "Create" ? ", or create the topic yourself" : "";
    return failure(`${subject}: this client lacks the right ${operation}; grant it with kafka-acls.sh${alternative}`);
  }
  if (type === "UNKNOWN_TOPIC_OR_PARTITION") return failure(`${subject} does not exist; start again to create it`);
  if (type === "UNKNOWN_MEMBER_ID") return failure(`${subject} is in use by other consumers; choose another --name`);
  if (type === "MESSAGE_TOO_LARGE") {
    return failure(`${subject}: its max.message.bytes was lowered; raise it, or start again to take up the new limit`);
  }
  if (operation === "Create") return failure(`${subject} cannot be created (${message}); create it yourself`);
  return failure(`${subject}: ${operation} failed (${message}); see the broker's log, then start again`);
}

/** As a broker's `listener.security.protocol.map` names it. */
function protocolOf({ tls, sasl }: KafkaSecurity): string {
  return (sasl ? "SASL_" : "") + (tls ? "SSL" : "PLAINTEXT");
}

/** What a broker says of a login is not passed on, since it may quote what it was sent. */
function securityRefusal(root: KafkaFailure, { tls, sasl }: KafkaSecurity): string | undefined {
  const { name, type, message } = root;
  if (type === "UNSUPPORTED_SASL_MECHANISM") {
    return `does not offer ${sasl?.mechanism.toUpperCase()}; set kafka.sasl.mechanism to one of its sasl.enabled.mechanisms`;
  }
  if (type === "ILLEGAL_SASL_STATE") {
    return sasl
      ? "takes no login on this listener; leave out kafka.sasl, or name a SASL listener"
      : "wants a login; set kafka.sasl in the --config file";
  }
  if ((name === "KafkaJSSASLAuthenticationError" && !isUnreachable(root)) || type === "SASL_AUTHENTICATION_FAILED") {
    return `refused the ${sasl?.mechanism.toUpperCase()} login; check kafka.sasl, or KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD`;
  }
  if (!tls) return undefined;
  if (/alert (bad certificate|certificate|unknown ca)/.test(message)) {
    return "wants a client certificate that it trusts; check kafka.tls.cert and kafka.tls.key";
  }
  if (/altnames/.test(message)) {
    return `has a certificate for another name (${message}); use a name that the certificate lists`;
  }
  if (/certificate/.test(message)) {
    return `has a certificate that is not trusted (${message}); name its authority's PEM file in kafka.tls.ca`;
  }
  return undefined;
}
