-- A state file as release 0.1.0 wrote it. Every later release must open it: never edit it.
PRAGMA application_id = 1297241153;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "facts" VALUES('frame','hall');
CREATE TABLE tasks (id TEXT PRIMARY KEY, record TEXT NOT NULL);
INSERT INTO "tasks" VALUES('dock','{"task": {"id": "dock", "x": 1.0, "y": 2.0}, "serial": 4, "state": "done", "robot": "a", "lateness": 2.5, "permanent": true}');
INSERT INTO "tasks" VALUES('Küche','{"task": {"id": "K\u00fcche", "x": 5.0, "y": 6.0, "yaw": 1.5, "priority": 2.0, "requires": ["lift", "arm"], "duration": 30.0}, "serial": 2, "robot": "b", "revision": 2, "failures": [["a", "no progress for 60 s"]], "moves": ["m1"]}');
INSERT INTO "tasks" VALUES('void','{"task": {"id": "void", "x": 0.0, "y": 0.0}, "serial": 5, "state": "cancelled"}');
INSERT INTO "tasks" VALUES('new','{"task": {"id": "new", "x": 7.0, "y": 8.0}, "serial": 7, "lateness": 2.5}');
COMMIT;
