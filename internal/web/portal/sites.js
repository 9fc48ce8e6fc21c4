// The list of data centres, with the use of each resource.

import {byId, html} from './dom.js';
import {RowList} from './rows.js';
import {conditionOf, describeUse, showShare, useOf} from './usage.js';

/** @import {Row} from './rows.js' */
/** @import {Place, Substrate, Usage} from './types.js' */
/** @import {ResourceUse} from './usage.js' */
/** @typedef {Row & {uses: ResourceUse[]}} Site */

const shortList = 20;
/** A longer name gets a line of its own. */
const shortName = 12;

export class SiteList {
  #rows;

  /** @param {(place: Place) => void} onChoose */
  constructor(onChoose) {
    this.#rows = new RowList(byId('sites'), draw, ({id}) => onChoose({node: id}));
  }

  /** @param {Substrate} substrate @param {Usage} usage */
  show({nodes}, usage) {
    this.#rows.show(() => {
      const sites = nodes.flatMap(node => node.dc ? {id: node.id, state: conditionOf(node.dc), hint: `Edit ${node.id}`, uses: useOf(node, usage)} : []);
      // In a long list, the idle would push the others out of sight.
      return sites.length > shortList ? sites.sort((a, b) => rankOf(a) - rankOf(b)) : sites;
    });
  }
}

/** @param {Site} site */
const rankOf = ({state, uses}) => state ? 0 : uses.some(use => use.used > 0) ? 1 : 2;

/** @param {Site} site */
function draw({id, state, uses}) {
  return [html('b', {class: id.length > shortName ? 'wide' : ''}, id), ...state ? [html('span', {class: 'badge'}, state)] : [], ...uses.flatMap(use => {
    const meter = html('span', {class: 'meter'}, html('i'));
    showShare(meter, use.share);
    return [meter, html('small', {}, describeUse(use))];
  })];
}
