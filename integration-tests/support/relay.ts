import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";
import { LOOPBACK } from "../fixture/server.js";

/** A way to a test's own server that can be cut. */
export class Relay {
  uri = "";
  /** Connections turned away since the cut. */
  refused = 0;
  readonly #sockets = new Set<Socket>();
  #isCut = false;

  static async to(uri: string): Promise<Relay> {
    const relay = new Relay();
    const server = createServer({ noDelay: true }, (client) => relay.#accept(client, new URL(uri))).listen(0, LOOPBACK);
    await once(server, "listening");
    relay.uri = `bolt://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
    onTestFinished(() => {
      relay.cut();
      server.close();
    });
    return relay;
  }

  cut(): void {
    [this.#isCut, this.refused] = [true, 0];
    for (const socket of this.#sockets) socket.destroy();
    this.#sockets.clear();
  }

  mend(): void {
    this.#isCut = false;
  }

  #accept(client: Socket, { hostname, port }: URL): void {
    if (this.#isCut) {
      this.refused++;
      client.destroy();
      return;
    }
    const server = connect({ host: hostname, port: Number(port), noDelay: true });
    for (const socket of [client, server]) this.#sockets.add(socket.on("error", () => {}));
    client.pipe(server).pipe(client);
  }
}
