// Every page of the wiki loads this. It notes what the page shows, and takes the next step of two
// users who share a browser. The last step hands the notes to the test.
const go = url => () => location.assign(url)
const submit = (form, fields, button) => {
  for (const [name, value] of Object.entries(fields)) document.querySelector(form).elements[name].value = value
  document.querySelector(`${form} ${button}`).click()
}
const signIn = user => [go("/doku.php?id=start&do=login"), () => submit("#dw__login", {u: user, p: `${user}-password`}, "[type=submit]")]
const signOut = () => document.querySelector("a[href*='do=logout']").click()
const edit = (page, text) => [go(`/doku.php?id=${page}&do=edit`), () => submit("#dw__editform", {wikitext: text}, "#edbtn__save")]
const upload = (space, name) => async () => {
  const token = new URL(document.querySelector("a[href*='do=logout']").href).searchParams.get("sectok")
  const body = await (await fetch("/lib/tpl/dokuwiki/images/logo.png")).blob()
  await fetch(`/lib/exe/ajax.php?call=mediaupload&ns=${space}&qqfile=${name}&sectok=${token}`, {method: "POST", body: new Blob([body])})
  location.assign("/doku.php?id=start")
}
// The test lets the visit go on once it has seen the browser follow a hint.
const awaitTest = async () => (await fetch("/test/begin", {cache: "no-store"})).ok ? location.assign("/doku.php?id=gallery") : setTimeout(awaitTest, 200)

const steps = [
  go("/doku.php?id=start"), awaitTest, ...signIn("ann"), upload("ann", "plan.png"), ...edit("ann:diary", "A secret. {{ann:plan.png}}"),
  go("/fr/"), go("/doku.php?id=start"), signOut, go("/doku.php?id=ann:diary"),
  go("/de/"), ...signIn("bob"), go("/doku.php?id=ann:diary"), ...edit("news", "News from Bob. {{ann:plan.png?cache=nocache}}"), signOut,
  notes => fetch("/test/notes", {method: "PUT", body: JSON.stringify(notes)}),
]

// The wiki's pictures are lazy, so the load event does not wait for them. One that is refused has no width.
const widthOf = img => new Promise(resolve => {
  img.loading = "eager"
  img.onload = img.onerror = () => resolve(img.naturalWidth)
  if (img.complete) resolve(img.naturalWidth)
})

async function step() {
  const notes = JSON.parse(sessionStorage.notes ?? "[]")
  const pictures = await Promise.all([...document.querySelectorAll("img.media")].map(widthOf))
  notes.push([location.pathname + location.search, document.documentElement.lang, pictures, document.body.innerText].join(" "))
  sessionStorage.notes = JSON.stringify(notes)
  steps[notes.length - 1](notes)
}

// The wiki's own scripts change the page when jQuery is ready, so the step waits its turn behind them.
const afterScripts = () => window.jQuery ? jQuery(() => setTimeout(step)) : setTimeout(step)
addEventListener("load", () => document.prerendering ? document.addEventListener("prerenderingchange", afterScripts) : afterScripts())
