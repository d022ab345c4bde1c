package webtest

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// patience only keeps a broken test from hanging.
const patience = 3 * time.Minute

// Browser is a headless Chromium. Its methods fail the test.
type Browser struct {
	t    testing.TB
	ctx  context.Context
	base string
}

// Chromium starts a browser that ends with the test.
func Chromium(t testing.TB, w *souktest.World, more ...chromedp.ExecAllocatorOption) *Browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Tool(t, "chromium", "chromium")),
		chromedp.WindowSize(Desktop, 800), chromedp.StartTimeout(patience), chromedp.DisableGPU,
		chromedp.IgnoreCertErrors, // The test server's authority is its own.
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-background-networking", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-sync", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"),
	)
	ctx, stopProcess := chromedp.NewExecAllocator(context.Background(), append(options, more...)...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		closeTab()
		stopProcess()
	})
	testenv.Check(t, chromedp.Do(ctx))
	return &Browser{t, ctx, w.URL}
}

func run[T any](b *Browser, what string, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		b.t.Fatalf("%s: %v", what, err)
	}
	return result
}

// Open loads a path or a whole address.
func (b *Browser) Open(path string) {
	b.t.Helper()
	if strings.HasPrefix(path, "/") {
		path = b.base + path
	}
	run(b, "opening "+path, chromedp.Navigate(path))
}

// Leave starts on the way to a path that leads on by itself. Follow it with Wait or Want.
func (b *Browser) Leave(path string) {
	b.t.Helper()
	b.Eval(fmt.Sprintf("location.href = %q", b.base+path))
}

// LogIn goes through the login page, and on to a path.
func (b *Browser) LogIn(user *souktest.User, next string) {
	b.t.Helper()
	b.Open("/login?password&next=/password")
	b.Fill("user", strconv.FormatInt(user.Key, 10), "password", user.Password)
	b.Follow("#login button")
	b.Open(next)
}

// Eval runs a script in the page and returns its result as a text.
func (b *Browser) Eval(script string) string {
	b.t.Helper()
	return run(b, script, chromedp.Evaluate[string]("String("+script+")"))
}

// Fill sets fields, given as names and values in turn.
func (b *Browser) Fill(fields ...string) {
	b.t.Helper()
	for pair := range slices.Chunk(fields, 2) {
		b.Eval(fmt.Sprintf("document.getElementsByName(%q)[0].value = %q", pair[0], pair[1]))
	}
}

// Click clicks the first element that a CSS selector finds.
func (b *Browser) Click(selector string) {
	b.t.Helper()
	b.Eval(fmt.Sprintf("document.querySelector(%q).click()", selector))
}

// Follow clicks a link or button and waits for the next page.
func (b *Browser) Follow(selector string) {
	b.t.Helper()
	b.Eval("window.left = true")
	b.Click(selector)
	b.Wait("!window.left")
}

// Wait waits, also across pages, until one has loaded in which a script gives true.
func (b *Browser) Wait(condition string) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience/4)
	defer cancel()
	for ctx.Err() == nil {
		// The script fails while one page replaces another.
		if holds, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("document.readyState === 'complete' && Boolean("+condition+")")); err == nil && holds {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	b.t.Fatalf("waited in vain for %s at %s", condition, b.Eval("location.href + ': ' + document.body.innerText"))
}

// Want waits until the page shows the texts.
func (b *Browser) Want(parts ...string) {
	b.t.Helper()
	for _, part := range parts {
		b.Wait(fmt.Sprintf(`document.body.innerText.replace(/\s+/g, ' ').includes(%q)`, part))
	}
}

// Resize sets the size of the window's content, such as 390 by 800 for a phone.
func (b *Browser) Resize(width, height int64) {
	b.t.Helper()
	run(b, "resizing", chromedp.EmulateViewport(width, height))
}
