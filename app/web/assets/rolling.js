// A draft that is longer than a day is sent as a season: cut into days that follow each other, as one study.
const LONGEST_DAY_MINUTES = 25 * 60;
const LOOK_AHEAD_HOURS = 24;

const periodMinutes = (auction) => auction.period_minutes ?? 60;
const isRolled = (draft) => draft.isLong && draft.rolling.roll.checked;
const asksAboutProof = ({ options = {} }) => "prove" in options || "mip_gap" in options;

// A look-ahead of its own is no part of its day.
function isLongerThanADay(auction) {
  const settled = auction.periods - (auction.look_ahead ?? 0);
  return settled > 1 && settled * periodMinutes(auction) > LONGEST_DAY_MINUTES;
}

// The draft's own controls, by their names.
function rollingControls(card) {
  const controls = [...card.querySelectorAll(".rolling input")];
  return Object.fromEntries(controls.map((control) => [control.name, control]));
}

// These are defaults, so whatever the person has set outlasts another reading of the file.
function proposeRolling({ auction, rolling }) {
  rolling.lookAhead.defaultValue = auction.look_ahead ? auction.look_ahead * periodMinutes(auction) / 60 : LOOK_AHEAD_HOURS;
  rolling.prove.defaultChecked = asksAboutProof(auction) && auction.options.prove !== false;
}

function showRolling(draft, clearing) {
  const { card, rolling } = draft;
  card.querySelector(".rolling").hidden = !draft.isLong;
  card.querySelector(".season-terms").hidden = !isRolled(draft);
  card.querySelector(".name-label").textContent = isRolled(draft) ? "Name the study" : "List it as";
  card.querySelector(".no-look-ahead").hidden = clearing !== "sdac";
  rolling.lookAhead.disabled = !isRolled(draft) || clearing === "sdac";
}

// The body of POST /v1/studies, less its auction, and the fields that take the place of that auction's own.
function seasonTermsOf(draft, { name, options, rules }) {
  const { auction, rolling, timezone } = draft;
  const hours = rolling.lookAhead.disabled ? 0 : rolling.lookAhead.valueAsNumber;
  if (!(hours >= 0)) throw new Refusal(`The look-ahead of ${draft.file.name} must be a number of hours, or 0.`);
  const season = { name, look_ahead: Math.ceil(hours * 60 / periodMinutes(auction) - 1e-9) };
  if (timezone && auction.start) season.timezone = timezone;
  return { season, name, rules, options: { ...options, prove: rolling.prove.checked }, look_ahead: 0, study: null };
}

const sendSeason = ({ season, auction, key }) => post("/v1/studies", { ...season, auction }, { "Idempotency-Key": key });
