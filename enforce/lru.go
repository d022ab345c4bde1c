package enforce

import (
	"container/list"
	"sync"
)

// lru keeps the most recently used values, up to a total weight.
type lru[K comparable, V any] struct {
	mu             sync.Mutex
	capacity, used int
	byKey          map[K]*list.Element
	// order holds an item for each key, the most recently used first.
	order list.List
}

type item[K comparable, V any] struct {
	key    K
	value  V
	weight int
}

func newLRU[K comparable, V any](capacity int) *lru[K, V] {
	return &lru[K, V]{capacity: capacity, byKey: map[K]*list.Element{}}
}

func (c *lru[K, V]) get(key K) (value V, found bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.byKey[key]
	if element == nil {
		return value, false
	}
	c.order.MoveToFront(element)
	return element.Value.(item[K, V]).value, true
}

func (c *lru[K, V]) put(key K, value V, weight int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.drop(c.byKey[key])
	if weight > c.capacity {
		return
	}
	c.byKey[key], c.used = c.order.PushFront(item[K, V]{key, value, weight}), c.used+weight
	for c.used > c.capacity {
		c.drop(c.order.Back())
	}
}

func (c *lru[K, V]) remove(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.drop(c.byKey[key])
}

func (c *lru[K, V]) drop(element *list.Element) {
	if element != nil {
		gone := c.order.Remove(element).(item[K, V])
		delete(c.byKey, gone.key)
		c.used -= gone.weight
	}
}

// values lists the least recently used first.
func (c *lru[K, V]) values() (values []V) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for element := c.order.Back(); element != nil; element = element.Prev() {
		values = append(values, element.Value.(item[K, V]).value)
	}
	return values
}
