// The cron syntax that croner and BullMQ interpret identically. It is validated here so that startup loads neither.

interface CronField {
  name: string;
  min: number;
  max: number;
  names?: string[];
  /** A form that is the whole field. */
  special?: RegExp;
}

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const DAYS = 'sun mon tue wed thu fri sat'.split(' ');
const DAYS_IN_MONTH = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

const FIELDS: CronField[] = [
  { name: 'second', min: 0, max: 59 },
  { name: 'minute', min: 0, max: 59 },
  { name: 'hour', min: 0, max: 23 },
  { name: 'day of the month', min: 1, max: 31, special: /^L$/ },
  { name: 'month', min: 1, max: 12, names: MONTHS },
  { name: 'day of the week', min: 0, max: 7, names: DAYS, special: /^[0-7](L|#[1-5])$/ },
];

/** Says what is wrong with a cron expression, if anything is. */
export function cronProblem(expression: string): string | undefined {
  if (/^@(yearly|annually|monthly|weekly|daily|hourly)$/.test(expression)) return undefined;
  const texts = expression.trim().split(/\s+/);
  if (texts.length === 5) texts.unshift('0');
  if (texts.length !== 6) return 'it needs five fields, or six with the second first, as in "0 3 * * *"';
  const values = texts.map((text, index) =>
    FIELDS[index].special?.test(text) ? [1] : cronValues(text, FIELDS[index]),
  );
  const wrong = values.findIndex((each) => each.length === 0);
  if (wrong >= 0) {
    const { name, min, max } = FIELDS[wrong];
    const forms = `*, a number from ${min} to ${max}, a rising range a-b, a step */n or a-b/n, or a list of those`;
    return `the ${name} is "${texts[wrong]}", and must be ${forms}`;
  }
  const [days, months] = values.slice(3);
  const occurs = months.some((month) => Math.min(...days) <= DAYS_IN_MONTH[month - 1]);
  return occurs ? undefined : 'none of its months has that day';
}

/** Empty if the text is not valid. */
function cronValues(text: string, { min, max, names = [] }: CronField): number[] {
  const numberOf = (word: string): number =>
    /^\d+$/.test(word) ? Number(word) : names.indexOf(word.toLowerCase()) + min;
  const values: number[] = [];
  for (const part of text.split(',')) {
    const [, all, from, to, step] = /^(?:(\*)|(\w+)(?:-(\w+))?)(?:\/(\d+))?$/.exec(part) ?? [];
    if (!(all || from) || (step && !all && !to) || (part === '*' && text !== '*')) return [];
    const [first, last, by] = all
      ? [min, max, Number(step ?? 1)]
      : [numberOf(from), numberOf(to ?? from), +(step ?? 1)];
    if (first < min || last > max || first > last || by < 1 || by > max) return [];
    for (let value = first; value <= last; value += by) values.push(value);
  }
  return values;
}
