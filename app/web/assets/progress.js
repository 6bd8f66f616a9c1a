// How far a study has come, from its entry in GET /v1/studies.
const MOST_STUDIES = 1000;

const listStudies = async () => (await call("GET", "/v1/studies", { query: { limit: MOST_STUDIES } })).items;
const studyPath = (name) => `/v1/studies/${encodeURIComponent(name)}`;
const daysUnderWay = ({ statuses }) => (statuses.queued ?? 0) + (statuses.running ?? 0);
const daysDone = ({ statuses }) => statuses.succeeded ?? 0;

function roughly(seconds) {
  const minutes = Math.round(seconds / 60);
  if (minutes < 1) return "under a minute";
  return `about ${minutes < 90 ? counted(minutes, "minute") : counted(Math.round(minutes / 6) / 10, "hour")}`;
}

// Such as "12 of 366 days done, 1 failed, about 40 minutes left".
function howFar(study) {
  const stopped = ["failed", "cancelled"].filter((status) => study.statuses[status]);
  const isWaiting = daysUnderWay(study) > 0 && !study.statuses.running;
  return [
    `${daysDone(study).toLocaleString("en")} of ${counted(study.days, "day")} done`,
    ...stopped.map((status) => `${study.statuses[status].toLocaleString("en")} ${status}`),
    typeof study.time_left_s === "number" ? `${roughly(study.time_left_s)} left` : isWaiting && "queued",
  ].filter(Boolean).join(", ");
}
