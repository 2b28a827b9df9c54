const words = (text: string): string[] => text.trim().split(/\s+/);

// Each list's length is a prime, and the two of a pair differ, so counting through both at once gives every pair.
const MOODS = words(`
  Amber Brittle Cobalt Distant Électrique Folded Gentle Hollow Idle Jade Kindly Lopsided Midnight Northbound Overgrown
  Paper Quiet Rusted Sleepless Tidal Unsent Velvet Windswept Yellowing Borrowed Crooked Drowsy Evening Faraway`);
const THINGS = words(`
  Antenna Bicycle Compass Dynamo Engine Ferry Gearbox Harbour Kite Lantern Meridian Notebook Orchard Postcard Quarry
  Rooftop Staircase Telegram Umbrella Viaduct Weathervane Almanac Balcony Carousel Driftwood Escalator Footbridge
  Greenhouse Hourglass Inkwell Jetty`);
const MATERIALS = words(`
  Tinfoil Marzipan Clockwork Porcelain Cardboard Liquorice Corduroy Linoleum Rhubarb Plywood Meringue Bakelite Seaweed
  Tweed Gingham Pumice Nougat Terracotta Cellophane`);
const CREATURES = words(`
  Heron Weevil Pangolin Axolotl Marmot Narwhal Tapir Puffin Gecko Lemur Newt Okapi Quokka Stoat Urchin Vole Wombat
  Yak Iguana Capybara Dugong Egret Firebrat`);
const LINE_UPS = ['The % %s', '% % Trio', '% % Orchestra', '% % Club', 'The % % Choir'];

const inTurn = (choices: string[], index: number): string => choices[index % choices.length] as string;

/** Two words, and a number once every pair has been used. No two indexes give the same. */
function pairAt(first: string[], second: string[], seed: number, index: number): [string, string, string] {
  const pairs = first.length * second.length;
  const place = (index % pairs) * 101 + (seed % pairs) * 37;
  const round = Math.floor(index / pairs);
  return [inTurn(first, place), inTurn(second, place), round === 0 ? '' : ` No. ${round + 1}`];
}

export function songTitle(seed: number, song: number): string {
  const [mood, thing, number] = pairAt(MOODS, THINGS, seed, song);
  return `${mood} ${thing}${number}`;
}

export function actName(seed: number, artist: number): string {
  const [material, creature, number] = pairAt(MATERIALS, CREATURES, seed, artist);
  return inTurn(LINE_UPS, artist).replace('%', material).replace('%', creature) + number;
}
