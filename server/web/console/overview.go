package console

import (
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

const latestBills = 5

type overviewData struct {
	Sections []section
	Waiting  int
	Bills    billsData
}

func (c console) overview(r *web.Request) (_ page, err error) {
	data := overviewData{Sections: sectionsOf(r.Caller)}
	if may(r.Caller, "TriggerService.approveAction") {
		all, err := gen.NewTriggerServiceClient(r.Services()).GetAllActionsForOrganization(r.Context())
		if err != nil {
			return page{}, err
		}
		data.Waiting = len(slices.DeleteFunc(all, func(action *gen.VOTriggerProcess) bool { return !waits(action) }))
	}
	if may(r.Caller, "BillService.getBills") {
		data.Bills, err = c.readBills(r)
		data.Bills.Items = data.Bills.Items[:min(len(data.Bills.Items), latestBills)]
	}
	return page{"overview", "Console", data}, err
}
