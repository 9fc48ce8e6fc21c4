// Places a firewall on examples/substrate.yaml, and follows it until it is released.
// Usage: node main.js [ID]

import {connect} from '@nats-io/transport-node';
import {Client} from './client.js';

const {env, argv} = process, id = argv[2] ?? `node-${Date.now()}`;
const nc = await connect({
  servers: (env.VNFPLACE_NATS_URL || 'nats://127.0.0.1:4222').split(','),
  token: env.VNFPLACE_NATS_TOKEN, user: env.VNFPLACE_NATS_USER, pass: env.VNFPLACE_NATS_PASSWORD,
});
try {
  const service = new Client(nc, env.VNFPLACE_NAMESPACE || 'default');
  let decision = await service.decision(id);
  if (decision) {
    console.log(`${id} was decided earlier`);
  } else {
    await service.submit({
      id, source: 'Lyon', destination: 'Paris', max_latency_ms: 20,
      chain: [{type: 'FW', demand: {cpu: 1}}], require_labels: {country: ['FR', 'DE']},
    });
    decision = await service.awaitDecision(id);
  }
  for (const warning of decision.warnings ?? []) console.warn(warning);

  if (decision.accepted) {
    console.log(`${id} is accepted at ${decision.placement}`);
    await service.release(id);
    for await (const {sequence, event} of service.events()) {
      if (event.request_id !== id) continue;
      console.log(`event ${sequence}: ${event.state} at ${event.vnfs.map(vnf => vnf.dc)}`);
      if (event.state === 'released' || event.state === 'expired') break;
    }
  } else {
    console.log(`${id} is rejected for ${decision.reason}: ${decision.detail}`);
  }
} finally {
  await nc.close();
}
