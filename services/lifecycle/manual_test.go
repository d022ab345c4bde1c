package lifecycle

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

var update = flag.Bool("update", false, "rewrite the state machine in the manual")

const (
	manual     = "../../docs/subscriptions.md"
	startMark  = "<!-- Generated from services/lifecycle/states.go: go test ./services/lifecycle -update -->\n"
	finishMark = "<!-- End of the generated part. -->\n"
)

func TestTheManualDrawsTheStateTable(t *testing.T) {
	before, rest, _ := strings.Cut(string(testenv.Must(os.ReadFile(manual))(t)), startMark)
	drawn, after, _ := strings.Cut(rest, finishMark)
	want := diagram() + tables()
	if *update {
		testenv.Check(t, os.WriteFile(manual, []byte(before+startMark+want+finishMark+after), 0o600))
		return
	}
	testenv.Equal(t, "the manual's state machine", drawn, want)
}

func TestEachEventLeadsOneWayAndEveryStatusCanEnd(t *testing.T) {
	seen := map[string]bool{}
	for _, row := range transitions {
		for _, from := range row.from {
			edge := fmt.Sprint(from, " on ", row.event)
			if seen[edge] || from == deactivated {
				t.Errorf("%s is ambiguous or leaves the final status", edge)
			}
			seen[edge] = true
		}
	}
	for _, row := range transitions {
		if row.to != deactivated && !seen[fmt.Sprint(row.to, " on ", Terminated)] {
			t.Errorf("%s cannot be terminated", row.to)
		}
	}
}

// diagram joins the events between two statuses into one arrow, and draws those
// that every live status has from a frame around them.
func diagram() string {
	var arrows []string
	events := map[string][]string{}
	for _, row := range transitions {
		sources := names(row.from)
		if len(row.from) >= len(live) {
			sources = append([]string{"Live"}, sources[len(live):]...)
		}
		for _, from := range sources {
			arrow := from + " --> " + string(row.to)
			if events[arrow] == nil {
				arrows = append(arrows, arrow)
			}
			events[arrow] = append(events[arrow], string(row.event))
		}
	}
	text := "\n```mermaid\nstateDiagram-v2\n    state Live {\n        " + strings.Join(names(live), "\n        ") + "\n    }\n"
	text += fmt.Sprintf("    [*] --> %s: subscribed\n", Initial)
	text += strings.Join(view.Each(arrows, func(arrow string) string { return "    " + arrow + ": " + strings.Join(events[arrow], " / ") + "\n" }), "")
	return text + "```\n"
}

func tables() string {
	var text strings.Builder
	text.WriteString("\n| From | Event | To | Call that follows |\n|---|---|---|---|\n")
	for _, row := range transitions {
		call := "none"
		if row.call != "" {
			call = "`" + string(row.call) + "`"
		}
		fmt.Fprintf(&text, "| %s | %s | %s | %s |\n", strings.Join(names(row.from), ", "), row.event, row.to, call)
	}
	text.WriteString("\n| Action | Allowed in |\n|---|---|\n")
	for _, action := range slices.Sorted(maps.Keys(allowedIn)) {
		fmt.Fprintf(&text, "| %s | %s |\n", action, strings.Join(names(allowedIn[action]), ", "))
	}
	return text.String() + "\n"
}

func names(all statuses) []string {
	return view.Each(all, func(s gen.SubscriptionStatus) string { return string(s) })
}
