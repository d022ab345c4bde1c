package main

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func TestTheOperatorListsRetriesAndDiscardsDeliveries(t *testing.T) {
	t.Parallel()
	w := souktest.New(t, func(c *server.Config) { c.FirstRetry = time.Hour })
	shop, sh := w.Shop("lantern"), shellOf(t, w, w.Operator)
	buyer, free := shop.Buyer("harbour"), shop.Offer("free", souktest.Free())
	names := []string{"first", "second", "third"}
	for _, id := range names {
		buyer.Subscribe(id, free)
	}
	shop.Application.Intercept(func(context.Context, souktest.Call) error { return errors.New("disk is full") })
	for _, id := range names {
		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(t.Context(), id))(t)
	}
	list := func() (open []*gen.Delivery) {
		w.Settle()
		testenv.Check(t, json.Unmarshal([]byte(sh.ok("deliveries", "list", "--json")), &open))
		return open
	}
	open := list()
	first, second := strconv.FormatInt(open[0].Key, 10), strconv.FormatInt(open[1].Key, 10)
	testenv.Contains(t, sh.ok("deliveries", "list"), first, "PENDING", "deleteInstance", buyer.OrganizationID, "first", "disk is full")
	testenv.Contains(t, sh.ok("__complete", "deliveries", "retry", ""), first+"\tdeleteInstance first")

	shop.Application.Intercept(nil)
	shop.Application.Drain()
	sh.ok("deliveries", "retry", first)
	sh.ok("deliveries", "discard", second)
	testenv.Equal(t, "the calls left", len(list()), 1)
	sh.ok("deliveries", "retry", "--all")
	testenv.Equal(t, "the calls left", len(list()), 0)
	testenv.Equal(t, "the calls made", shop.Application.Drain(), []string{"deleteInstance", "deleteInstance"})

	testenv.Contains(t, sh.fails("deliveries", "retry", first), "was not found")
	testenv.Contains(t, sh.fails("deliveries", "retry"), "--all")
	testenv.Contains(t, shellOf(t, w, shop.Supplier).fails("deliveries", "list"), "PLATFORM_OPERATOR")
}
