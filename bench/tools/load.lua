-- For wrk: sends the NUL-separated requests of a file in turn, and checks every reply.
-- Arguments: the file, the status to expect, and text that the body or the x-consumer-scope header must hold.
-- luacheck: globals setup init request response done right wrong

local threads, requests, position = {}, {}, 0
local expected_status, expected_text

function setup(thread)
  table.insert(threads, thread)
end

function init(arguments)
  local file = assert(io.open(arguments[1], "rb"))
  for one in file:read("*a"):gmatch("%Z+") do
    table.insert(requests, one)
  end
  expected_status, expected_text = tonumber(arguments[2]), arguments[3]
  right, wrong = 0, 0
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function response(status, headers, body)
  if status == expected_status and (headers["x-consumer-scope"] or body):find(expected_text, 1, true) then
    right = right + 1
  else
    wrong = wrong + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  local lost = errors.connect + errors.read + errors.write + errors.timeout
  print(threads[1]:get("right"), threads[1]:get("wrong") + lost, summary.duration,
    latency:percentile(50), latency:percentile(99))
end
