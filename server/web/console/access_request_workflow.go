package console

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

// mostWarnings keeps a notice small enough for its cookie.
const mostWarnings = 5

func workflow(r *web.Request) (page, error) {
	text, err := requestClient(r).GetAccessWorkflow(r.Context())
	return page{"workflow", "Workflow", cmp.Or(r.PostFormValue("workflow"), text)}, err
}

func saveWorkflow(r *web.Request) (string, error) {
	warnings, err := requestClient(r).SaveAccessWorkflow(r.Context(), []byte(r.PostFormValue("workflow")))
	if len(warnings) > mostWarnings {
		warnings = append(warnings[:mostWarnings], fmt.Sprintf("and %d more names match nothing", len(warnings)-mostWarnings))
	}
	if len(warnings) > 0 {
		return "The workflow has been saved, but " + strings.Join(warnings, "; ") + ".", err
	}
	return "The workflow has been saved. It holds for new requests.", err
}

func delegations(r *web.Request) (page, error) {
	all, err := requestClient(r).GetAccessDelegations(r.Context())
	return page{"delegations", "Delegations", all}, err
}

func addDelegation(r *web.Request) (string, error) {
	from, until, err := dayRange(r)
	if err != nil {
		return "", err
	}
	if until == nil {
		return "", badInput("A delegation needs a last day.")
	}
	_, err = requestClient(r).AddAccessDelegation(r.Context(), typed(r, "delegate"), from, *until)
	return "The delegation has been added.", err
}

func removeDelegation(r *web.Request) (string, error) {
	return "The delegation has ended.", requestClient(r).RemoveAccessDelegation(r.Context(), number(r, "key"))
}

func accessTasks(r *web.Request) (page, error) {
	tasks, err := requestClient(r).GetAccessTasks(r.Context(), r.URL.Query().Has("closed"), beforeKey(r))
	return page{"tasks", "Tasks", olderPage(r, tasks, func(t *gen.AccessTask) int64 { return t.Key })}, err
}

func accessTask(r *web.Request) (page, error) {
	task, err := requestClient(r).GetAccessTask(r.Context(), r.Key("key"))
	if err != nil {
		return page{}, err
	}
	return page{"task", web.Words(string(task.Kind)) + " " + task.Item, task}, nil
}

func completeAccessTask(r *web.Request) (string, error) {
	_, err := requestClient(r).CompleteAccessTask(r.Context(), r.Key("key"), typed(r, "note"))
	return "The task is done.", err
}
