import { startGateway } from '@isofront/gateway/gateway';
import { gatewaySettings, type ListenFlags } from '../gateway-settings.ts';
import { runUntilStopped } from '../lifetime.ts';
import { createLog, drainSecondsSetting } from '../process-settings.ts';
import { openSharedStore } from '../shared-store.ts';
import { print } from '../terminal.ts';

export async function gateway(flags: ListenFlags): Promise<void> {
  const log = createLog('info');
  const settings = gatewaySettings(flags, log);
  await runUntilStopped(log, drainSecondsSetting(), async (parts) => {
    const running = await startGateway(await openSharedStore(parts, log), settings);
    parts.add((drainSeconds) => running.stop(drainSeconds));
    print(`Isofront is listening on ${running.url}\ngRPC is on ${running.grpcAddress}`);
  });
}
