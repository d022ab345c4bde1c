package webtest

import (
	_ "embed"
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/souk-project/souk/internal/testenv"
)

// screenshotsVariable names the folder for screenshots.
const screenshotsVariable = "SOUK_SCREENSHOTS"

// The widths of the windows in which pages are inspected.
const (
	Desktop = 1280
	Phone   = 390
)

//go:embed flaws.js
var flawsScript string

// Inspect fails the test if the page has a flaw that flaws.js knows, on a desktop or on a phone.
// It takes the screenshots <name>, <name>-dark and <name>-phone.
func (b *Browser) Inspect(name string) {
	b.t.Helper()
	b.Resize(Phone, 800)
	testenv.Equal(b.t, "the flaws of "+name+" on a phone", b.Eval(flawsScript), "")
	b.Shot(name + "-phone")
	b.Resize(Desktop, 800)
	testenv.Equal(b.t, "the flaws of "+name, b.Eval(flawsScript), "")
	b.Shot(name)
	if os.Getenv(screenshotsVariable) != "" {
		b.emulate(emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}})
		b.Shot(name + "-dark")
		b.emulate(emulation.SetEmulatedMediaParams{})
	}
}

// OnPaper runs look while the page has its styles for printing, and the width of an A4 sheet within its margins.
func (b *Browser) OnPaper(look func()) {
	b.t.Helper()
	b.Resize(718, 1047)
	b.emulate(emulation.SetEmulatedMediaParams{Media: "print"})
	look()
	b.emulate(emulation.SetEmulatedMediaParams{})
	b.Resize(Desktop, 800)
}

func (b *Browser) emulate(media emulation.SetEmulatedMediaParams) {
	b.t.Helper()
	testenv.Must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, media))(b.t)
}

// Shot saves the whole page as <name>.png if SOUK_SCREENSHOTS names a folder.
func (b *Browser) Shot(name string) {
	b.t.Helper()
	if folder := os.Getenv(screenshotsVariable); folder != "" {
		picture := run(b, "taking a screenshot", chromedp.FullScreenshot(100))
		testenv.Check(b.t, os.MkdirAll(folder, 0o750))                                       //nolint:gosec // Whoever runs the tests names the folder.
		testenv.Check(b.t, os.WriteFile(filepath.Join(folder, name+".png"), picture, 0o600)) //nolint:gosec // As above.
	}
}

// Press types text, or keys of package kb.
func (b *Browser) Press(keys string) {
	b.t.Helper()
	run(b, "typing", chromedp.KeyEvent(keys))
}

// Focused returns the name or text of the element that has the focus. It fails the test if a user could not see that.
func (b *Browser) Focused() string {
	b.t.Helper()
	name := b.Eval("document.activeElement.name || document.activeElement.innerText.trim()")
	testenv.Equal(b.t, "the focus on "+name+" can be seen", b.Eval(`(element => {
		const box = element.getClientRects()[0], front = document.elementFromPoint(box.left + box.width / 2, box.top + box.height / 2);
		return getComputedStyle(element).outlineStyle !== "none" && element.contains(front);
	})(document.activeElement)`), "true")
	return name
}
