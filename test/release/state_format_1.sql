-- The dump of a state file that release 0.1.0 wrote. Every later release must open it.
PRAGMA application_id = 1297241153;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "facts" VALUES('frame','hall');
CREATE TABLE tasks (id TEXT PRIMARY KEY, record TEXT NOT NULL);
INSERT INTO "tasks" VALUES('dock','{"task": {"id": "dock", "x": 1.0, "y": 2.0}, "serial": 2, "state": "done", "robot": "a", "lateness": 5.0, "permanent": true}');
INSERT INTO "tasks" VALUES('door','{"task": {"id": "door", "x": 3.0, "y": 4.0}, "serial": 3, "revision": 1, "lateness": 5.0, "failures": [["a", "it reported failure"]]}');
INSERT INTO "tasks" VALUES('void','{"task": {"id": "void", "x": 0.0, "y": 0.0, "requires": ["arm"]}, "serial": 5, "state": "cancelled", "lateness": 5.0}');
INSERT INTO "tasks" VALUES('moved','{"task": {"id": "moved", "x": 9.0, "y": 10.0, "requires": ["arm"]}, "serial": 7, "revision": 1, "lateness": 5.0, "moves": ["a4e156376656e872"]}');
INSERT INTO "tasks" VALUES('new','{"task": {"id": "new", "x": 7.0, "y": 8.0, "requires": ["arm"]}, "serial": 9, "lateness": 5.0}');
INSERT INTO "tasks" VALUES('Küche','{"task": {"id": "K\u00fcche", "x": 5.0, "y": 6.0, "yaw": 1.5, "priority": 2.0, "requires": ["lift"], "duration": 30.0}, "serial": 6, "robot": "b", "lateness": 5.0}');
COMMIT;
