package coordinator

import "time"

// WaitLong leaves a short batch no way out but the early one, if it has that.
func (c *Coordinator) WaitLong() { c.batchWait = time.Hour }
