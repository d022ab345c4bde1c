package trigger_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/offer"
)

// parameterShop sells an application with a parameter of each type.
func parameterShop(t *testing.T, w *souktest.World) *souktest.Shop {
	t.Helper()
	shop := w.Shop("maker")
	var more string
	for _, d := range [][3]string{
		{"SECRET", `valueType="PWD"`},
		{"TITLE", `valueType="STRING" mandatory="true"`},
		{"SHARED", `valueType="BOOLEAN"`},
		{"QUOTA", `valueType="LONG"`},
		{"FIXED", `valueType="STRING"`},
		{"REGION", `valueType="ENUMERATION"`, `<Options><Option id="EU"><LocalizedOption locale="en">Europe</LocalizedOption></Option></Options>`},
	} {
		more += fmt.Sprintf(`<ParameterDefinition id=%q %s>%s<LocalizedDescription locale="en">%[1]s</LocalizedDescription></ParameterDefinition>`, d[0], d[1], d[2])
	}
	shop.Import("wiki", bytes.Replace(souktest.TechnicalFile("wiki", shop.Application.URL, "", ""), []byte("<Event "), []byte(more+"<Event "), 1))
	return shop
}

func valuesOf(service *gen.VOService) map[string]string {
	values := map[string]string{}
	for _, p := range service.Parameters {
		values[p.ParameterDefinition.ParameterID] = p.Value
	}
	return values
}

func TestAnApproverMayChangeWhatTheCustomerMayConfigure(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, in, shop := t.Context(), newInbox(t, w), parameterShop(t, w)
		fixed := shop.Parameter("FIXED", "set")
		fixed.Configurable = false
		service := shop.Offer("basic", souktest.Monthly("19.00"), fixed, shop.Parameter("STORAGE", "10"), shop.Parameter("SECRET", ""), shop.Parameter("TITLE", "Wiki"),
			shop.Parameter("SHARED", "true"), shop.Parameter("QUOTA", "1"), shop.Parameter("REGION", "EU"), shop.Parameter("PERIOD", "86400000"))
		buyer := shop.Buyer("buyer")
		in.define(buyer.User, suspending, gen.TriggerTypeSubscribeToService)
		buyer.Subscribe("wiki", service)
		key := in.key("onSubscribeToProduct")

		read := func(user *souktest.User) (*gen.VOTriggerProcessParameter, *gen.VOService) {
			parameter := testenv.Must(user.Triggers.GetActionParameter(ctx, key, gen.TriggerProcessParameterTypeProduct))(t)
			return parameter, testenv.Must(approval.ReadServiceDocument(parameter.Value))(t)
		}
		edit := func(id, value string) *gen.VOTriggerProcessParameter {
			parameter, held := read(buyer.User)
			for _, p := range held.Parameters {
				if p.ParameterDefinition.ParameterID == id {
					p.Value, p.Configurable, p.ParameterDefinition.MaxValue = value, true, nil
				}
			}
			parameter.Value = approval.ServiceDocument(held)
			return parameter
		}
		update := func(entries ...*gen.VOTriggerProcessParameter) error {
			return buyer.Triggers.UpdateActionParameters(ctx, key, entries)
		}
		stored, _ := read(buyer.User)
		testenv.Contains(t, stored.Value, "voService", ">19.00<")

		for _, bad := range [][3]string{
			{"TITLE", " ", "EMPTY_VALUE"},
			{"REGION", "", "EMPTY_VALUE"},
			{"REGION", "MOON", "ENUMERATION"},
			{"SHARED", "yes", "BOOLEAN"},
			{"TITLE", strings.Repeat("x", 256), "LENGTH"},
			{"SECRET", strings.Repeat("x", 256), "LENGTH"},
			{"STORAGE", "many", "INTEGER"},
			{"STORAGE", "1001", "VALUE_NOT_IN_RANGE"},
			{"QUOTA", "1.5", "LONG"},
			{"PERIOD", "soon", "DURATION"},
			{"PERIOD", "-1", "DURATION"},
			{"PERIOD", "5", "DURATION"},
		} {
			souktest.WantInvalid(t, update(edit(bad[0], bad[1])), gen.ReasonEnum(bad[2]), bad[0])
		}
		stored.Value = "<voService>"
		souktest.WantClientFault(t, update(stored), "voService")

		stray := edit("QUOTA", "9")
		stray.TriggerProcessKey = new(int64(5))
		testenv.Check(t, update(edit("STORAGE", "25"), stray))
		testenv.Check(t, update(edit("FIXED", "changed")))
		// .NET declares UTF-16 when it writes a document to a string.
		fromDotNet := edit("SECRET", "open sesame")
		fromDotNet.Value = "\r\n" + strings.Replace(fromDotNet.Value, "UTF-8", "utf-16", 1)
		testenv.Check(t, update(fromDotNet))
		_, seen := read(w.Colleague(buyer.User, "clerk"))
		testenv.Equal(t, "the password that a colleague sees", valuesOf(seen)["SECRET"], offer.Mask)
		await(t, buyer.User, key, waiting)
		in.wantEmpty()

		testenv.Check(t, buyer.Triggers.ApproveAction(ctx, key))
		provisioned := map[string]string{}
		for _, p := range shop.Application.Calls("createInstance")[0].Parameters {
			provisioned[p.ParameterID] = p.Value
		}
		testenv.Equal(t, "the provisioned values", []string{provisioned["STORAGE"], provisioned["QUOTA"], provisioned["FIXED"], provisioned["SECRET"]},
			[]string{"25", "1", "set", "open sesame"})
		souktest.WantFault(t, update(), "TriggerProcessStatus")
	})
}
