package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

type approvalsData struct {
	Waiting []*gen.VOTriggerProcess
	Past    list[*gen.VOTriggerProcess]
}

func waits(action *gen.VOTriggerProcess) bool {
	return action.Status == gen.TriggerProcessStatusWaitingForApproval ||
		action.Status == gen.TriggerProcessStatusInitial && action.TriggerDefinition.SuspendProcess
}

func approvals(r *web.Request) (page, error) {
	all, err := gen.NewTriggerServiceClient(r.Services()).GetAllActionsForOrganization(r.Context())
	slices.SortFunc(all, func(a, b *gen.VOTriggerProcess) int { return cmp.Compare(a.Key, b.Key) })
	var waiting, past []*gen.VOTriggerProcess
	for _, action := range all {
		if waits(action) {
			waiting = append(waiting, action)
		} else if action.TriggerDefinition.SuspendProcess {
			past = append(past, action)
		}
	}
	slices.Reverse(past)
	return page{"approvals", "Approvals", approvalsData{waiting, pageOf(r, past)}}, err
}

func approve(r *web.Request) (string, error) {
	return "The request has been approved.", gen.NewTriggerServiceClient(r.Services()).ApproveAction(r.Context(), number(r, "key"))
}

func reject(r *web.Request) (string, error) {
	var reason []*gen.VOLocalizedText
	if text := strings.TrimSpace(r.FormValue("reason")); text != "" {
		reason = append(reason, &gen.VOLocalizedText{Locale: r.Caller.Locale(), Text: text})
	}
	return "The request has been rejected.", gen.NewTriggerServiceClient(r.Services()).RejectAction(r.Context(), number(r, "key"), reason)
}
