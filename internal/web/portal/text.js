// Writes requests for the text box of the form.

/** @import {PlacementRequest, Suggestion} from './types.js' */

/** A small graph to start from. JSON's quoted text is YAML too. @param {string} ran @param {string} internet @param {string} resource */
export const starter = (ran, internet, resource) => `endpoints:
  ran: ${JSON.stringify(ran)}
  internet: ${JSON.stringify(internet)}
vnfs:
- {name: upf, demand: {${JSON.stringify(resource)}: 1}}
- {name: smf, demand: {${JSON.stringify(resource)}: 1}}
links:
- from: ran
  to: upf
  bandwidth_mbps: 10
  return_mbps: 40
  max_latency_ms: 20
- {from: upf, to: internet}
- {from: smf, to: upf}
`;

/** Returns a copy with a field such as `max_cost` or `links[2].max_latency_ms` changed. @param {PlacementRequest} request @param {Suggestion} suggestion */
export function amended(request, {field, value}) {
  const copy = structuredClone(request), [, list, index, name = field] = /^(links|paths)\[(\d+)\]\.(\w+)$/.exec(field) ?? [];
  Object.assign(list === 'links' || list === 'paths' ? copy[list]?.[Number(index)] ?? {} : copy, {[name]: value});
  // The figures for each hop would otherwise replace the one that was suggested.
  if (field === 'bandwidth_mbps') delete copy.hop_bandwidth_mbps;
  return copy;
}

/** JSON on one line, with spaces at which it can wrap. No string in it holds a line break. @param {unknown} value */
const spaced = value => JSON.stringify(value, null, 1).replace(/(,?)\n */g, (_, comma) => comma && ', ');

/** JSON with a line for each field, and for each VNF, link and path. @param {Partial<PlacementRequest>} request */
export function format(request) {
  const fields = Object.entries(request).filter(([, value]) => value !== undefined).map(([name, value]) => Array.isArray(value) && typeof value[0] === 'object'
    ? `"${name}": [\n${value.map(item => `  ${spaced(item)}`).join(',\n')}]`
    : `"${name}": ${spaced(value)}`);
  return `{${fields.join(',\n ')}}\n`;
}
