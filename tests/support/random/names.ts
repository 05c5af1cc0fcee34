import type { Dice } from "./dice.js";

const ONSETS = "b br c ch d f g gr h j k l m n p r s sh st t v w y z".split(" ");
const VOWELS = "a a a e e i i o o u ia ei ou".split(" ");
const CODAS = ["", "", "", "", "n", "r", "l", "s", "m", "t"];
const ENDINGS = ["", "", "", "", "", "", "son", "sen", "ez", "ov", "ski", "man"];
const GIVEN_NAMES = 2000;
const TWIN_SHARE = 0.05;

/** Given names repeat, some far more often than others, and one name in twenty is an earlier one with a typo. */
export function drawNames(dice: Dice, count: number): string[] {
  const given = Array.from({ length: GIVEN_NAMES }, () => drawWord(dice));
  const names: string[] = [];
  while (names.length < count) {
    const isTwin = names.length > 0 && dice.chance(TWIN_SHARE);
    const rank = dice.between(0, dice.between(0, GIVEN_NAMES - 1));
    names.push(isTwin ? withTypo(dice, dice.pick(names)) : `${given[rank]} ${drawWord(dice)}${dice.pick(ENDINGS)}`);
  }
  return names;
}

function drawWord(dice: Dice): string {
  const word = dice.times(2, 3, () => dice.pick(ONSETS) + dice.pick(VOWELS) + dice.pick(CODAS)).join("");
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** One edit at most. */
export function withTypo(dice: Dice, text: string, alphabet = [..."abcdefghijklmnopqrstuvwxyz"]): string {
  const characters = [...text];
  const typed = dice.times(0, 1, () => dice.pick(alphabet));
  return characters
    .toSpliced(dice.between(0, characters.length), typed.length ? dice.between(0, 1) : 1, ...typed)
    .join("");
}
