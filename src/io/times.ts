/** Recognises dates and clock times in their usual spellings. They are never parsed, so 01/02/2024 needs no guess. */

const MONTH =
  '(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\\.?';
const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\\.?,? ';
const DAY = '(?:0?[1-9]|[12]\\d|3[01])';
const MONTH_NUMBER = '(?:0?[1-9]|1[0-2])';
const YEAR = '[12]\\d{3}';
const ANY_YEAR = `(?:${YEAR}|\\d\\d)`;
const ORDINAL = '(?:st|nd|rd|th|\\.)?';

const DATES = [
  `${YEAR}[-/.]${MONTH_NUMBER}[-/.]${DAY}`, // 2024-01-31
  `${DAY}[-/]${DAY}[-/]${ANY_YEAR}`, // 1/31/24
  `${DAY}\\. ?${MONTH_NUMBER}\\. ?${YEAR}`, // 31.1.2024
  '[0-3]\\d\\.[01]\\d\\.\\d\\d', // 31.01.24, but not the version 1.2.10
  `${DAY}${ORDINAL}[- /]?${MONTH}(?:,?[- /]?${ANY_YEAR})?`, // 31-Jan-24
  `${MONTH}[- ]${DAY}${ORDINAL}(?:,?[- ]${ANY_YEAR})?`, // January 31, 2024
  `${MONTH}[- /]${ANY_YEAR}`, // Jan 2024
  `${YEAR}[- /]${MONTH}(?:[- /]${DAY})?`, // 2024 Jan
  `${YEAR}[-/m](?:0[1-9]|1[0-2])`, // 2024-01
  `${MONTH_NUMBER}/${YEAR}`, // 01/2024
  `${YEAR}[- ]?(?:q[1-4]|w[0-5]\\d)`, // 2024-Q1
  `q[1-4][- ]${YEAR}`, // Q1 2024
  `${YEAR}年${MONTH_NUMBER}月(?:${DAY}日)?`,
];
const ZONE = '(?: ?(?:z|utc|gmt|[a-z]{1,3}t))?(?: ?[+-]\\d\\d(?::?\\d\\d)?)?';
const CLOCK = `[0-2]?\\d:[0-5]\\d(?::[0-6]\\d(?:[.,]\\d+)?)?(?: ?[ap]\\.?m\\.?)?${ZONE}`;
const DATE_AND_CLOCK = `(?:${WEEKDAY})?(?:${DATES.join('|')})(?:(?:,? |[t_])${CLOCK}(?: ${YEAR})?)?`;
const COMPACT = `${YEAR}\\d{4}t\\d{4,6}${ZONE}`; // 20240131T0930
const TIME = new RegExp(`^(?:${DATE_AND_CLOCK}|${CLOCK}|${COMPACT})$`, 'i');

export const isTime = (text: string): boolean => TIME.test(text.replace(/\s+/g, ' '));
