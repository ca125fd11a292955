// The risk calculator. It repeats tocsin/studies/importation/risk.py, for the travellers that the reader sets.

const { sources, words } = JSON.parse(document.getElementById("figures").textContent);
const form = document.getElementById("calculator");
const field = (name) => form.querySelector(`[name=${name}]`);
const MOST_DAYS = 3650;

/** The chance of `least` or more, from the chance of none and the ratio of each count's chance to the one before. */
function atLeast(least, none, ratio) {
  let [term, fewer] = [none, 0];
  for (let count = 0; count < least; count++) {
    fewer += term;
    term *= ratio(count);
  }
  return Math.max(0, 1 - fewer);
}

/** Each takes the travellers of the whole period, as a multiple of those that the estimate rests on. */
const FIGURES = {
  full: ({ shape }, least, times) =>
    atLeast(least, (1 + times) ** -shape, (count) => (((shape + count) / (count + 1)) * times) / (1 + times)),
  plug_in: ({ imports }, least, times) =>
    atLeast(least, Math.exp(-imports * times), (count) => (imports * times) / (count + 1)),
};

/** The days within which the chance reaches `wanted`, or Infinity. */
function due(chanceWithin, wanted) {
  if (chanceWithin(MOST_DAYS) < wanted) return Infinity;
  let [early, late] = [0, MOST_DAYS];
  for (let step = 0; step < 50; step++) {
    const middle = (early + late) / 2;
    if (chanceWithin(middle) < wanted) early = middle;
    else late = middle;
  }
  return late;
}

const percent = (share) => (share < 0.0005 ? "<0.1%" : share >= 0.9995 ? ">99.9%" : `${(100 * share).toFixed(1)}%`);
const fill = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => values[name]);

function describeDue(chanceWithin) {
  const [first, last] = [Math.floor(due(chanceWithin, 0.025)), Math.ceil(due(chanceWithin, 0.975))];
  return fill(first === Infinity ? words.never : last === Infinity ? words.open : words.range, { first, last });
}

function update() {
  const source = sources[field("country").value];
  const [least, days] = [Number(field("imports").value), Number(field("days").value)];
  const typed = field("travellers");
  // The field shows the usual travellers rounded.
  const travellers = typed.value === typed.defaultValue ? source.travellers : typed.valueAsNumber;
  const isValid = travellers >= 0 && travellers < 1e10;
  field("imports_shown").value = least;
  field("days_shown").value = days;
  for (const [name, figure] of Object.entries(FIGURES)) {
    const chance = (count, within) => figure(source, count, (within * travellers) / source.among);
    field(`chance_${name}`).value = isValid ? percent(chance(least, days)) : "–";
    field(`due_${name}`).value = isValid ? describeDue((within) => chance(least, within)) : "–";
    if (name !== "full") continue;
    form.querySelectorAll(".steps li").forEach((step, at) => {
      step.classList.toggle("chosen", at + 1 === least);
      step.querySelector("i").style.height = `${isValid ? 100 * chance(at + 1, days) : 0}%`;
    });
  }
}

function chooseCountry() {
  const typed = field("travellers");
  typed.value = typed.defaultValue = Number(sources[field("country").value].travellers.toPrecision(4));
}

form.addEventListener("input", (event) => {
  if (event.target.name === "country") chooseCountry();
  update();
});
form.hidden = false;
chooseCountry();
update();
