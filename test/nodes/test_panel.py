"""The panel in headless Chromium."""

import io
import re
import shutil
import socket
from importlib.util import find_spec

import numpy as np
import pytest
import rig
from matplotlib.image import imread
from rig import NAMES, joints, numbers
from support import need, solver_for

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
SOLVER = solver_for("single_segment")
FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
]


@pytest.fixture
def open_panel(bench):
    available = CHROMIUM and find_spec("viser") and find_spec("playwright")
    need("browser", available, "needs Chromium, viser and playwright")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)

        def open_page(changes=None):
            with socket.create_server(("127.0.0.1", 0)) as probe:
                changes = {"panel.port": probe.getsockname()[1], **(changes or {})}
            bench.start(changes=changes)
            panel = bench.start(changes=changes, name="tdcr_panel")
            bench.wait(lambda: "http://127.0.0.1:" in panel.log)
            page = browser.new_page(viewport={"width": 900, "height": 600})
            page.set_default_timeout(90_000)
            page.goto(re.search(r"http://\S+", panel.log)[0])
            # With some fonts, viser's notice about software rendering covers the target.
            page.add_style_tag(content="[role=alert] { display: none !important }")
            page.get_by_text("solver").wait_for()
            page.panel = panel
            return page

        yield open_page
        browser.close()


def tip_of(bench):
    return numbers(bench.poses[-1].pose)


def test_a_slider_moves_the_tip_to_the_right_pose_and_play_keeps_it_moving(bench, open_panel):
    page = open_panel({"tendons.t2.max_tension": 0.25})
    page.get_by_role("slider").nth(1).press("End")
    expected = SOLVER.tip([0, 0.25, 0])
    bench.wait(lambda: bench.poses and np.allclose(tip_of(bench), expected, rtol=0, atol=1e-12))
    page.get_by_text(f"{expected[0]:+.4f} {expected[1]:+.4f}").wait_for()
    page.get_by_text("OK: The pose is current.").wait_for()

    page.get_by_role("button", name="Play").click()
    bench.wait(lambda: np.abs(tip_of(bench) - expected).max() > 0.05)
    page.get_by_role("button", name="Pause").wait_for()


def test_a_cable_loop_has_one_slider_for_both_its_sides(bench, open_panel):
    loop = {"angle_deg": 180.0, "joint": "t1", "gain": -1.0, "max_displacement": 0.012}
    changes = {"input": "displacement", "tendons.t1.angle_deg": 0.0, "tendons.t3": loop}
    page = open_panel(changes)
    sliders = page.get_by_role("slider")
    sliders.first.press("Home")
    assert sliders.count() == 2 + 3  # and those of the tip force
    solver = solver_for("single_segment", changes)
    expected = solver.shape_from_displacements([-0.012, 0, 0.012]).tip
    assert expected[0] < -0.05
    bench.wait(lambda: bench.poses and np.allclose(tip_of(bench), expected, rtol=0, atol=1e-6))


def test_motors_get_sliders_in_millimetres_a_load_and_a_zero_button(bench, open_panel):
    page = open_panel({"input": "displacement", "tendons.t2.max_displacement": 0.012})
    page.get_by_text("Pulled in [mm]").wait_for()
    page.get_by_text("Tip force [mN]").wait_for()
    sliders = page.get_by_role("slider")
    force = [1e-3 * float(sliders.nth(3).get_attribute("aria-valuemax")), 0, 0]

    def wait_for_tip(pulled_in, **load):
        expected = SOLVER.shape_from_displacements(pulled_in, **load).tip
        bench.wait(lambda: bench.poses and np.allclose(tip_of(bench), expected, rtol=0, atol=1e-6))

    sliders.nth(1).press("End")
    wait_for_tip([0, 0.012, 0])
    sliders.nth(3).press("End")
    wait_for_tip([0, 0.012, 0], tip_force=force)
    page.get_by_role("button", name="Zero").click()
    wait_for_tip([0, 0, 0])

    # The invented force must not outlive the invented readings, even if the panel is slow.
    bench.wait(lambda: sliders.nth(3).get_attribute("aria-valuenow") == "0")
    sliders.nth(3).press("End")
    wait_for_tip([0, 0, 0], tip_force=force)
    wrenches, real = bench.listen(rig.WrenchStamped, "tip_wrench"), [0.004, 0, 0]
    bench.wait(lambda: wrenches)
    with page.panel.stalled():
        sensors = bench.node.create_publisher(rig.JointState, "tendon_displacements", 10)
        bench.repeat(
            lambda: sensors.publish(joints(7, NAMES, real, "position")),
            lambda: bench.poses[-1].header.stamp.sec == 7,
        )
        first = bench.poses[bench.poses.seconds.index(7)]
    assert numbers(first.pose) == pytest.approx(SOLVER.shape_from_displacements(real).tip)
    bench.wait(lambda: wrenches[-1].wrench.force.x == 0)


def wait_for_frames(page):
    for _ in range(3):
        page.evaluate("new Promise(requestAnimationFrame)")


def find_arrowhead(page):
    """The pixel of the target's x handle, which points to the left; None until it is drawn."""
    wait_for_frames(page)
    red, green, blue = np.moveaxis(imread(io.BytesIO(page.screenshot()))[..., :3], 2, 0)
    rows, columns = np.nonzero((red > 0.9) & (green < 0.3) & (blue > 0.3) & (blue < 0.55))
    if not len(columns):
        return None
    arrowhead = columns < columns.min() + 14
    return float(columns[arrowhead].mean()), float(rows[arrowhead].mean())


def drag_left(bench, page):
    places = [None]

    def at_rest():
        places.append(find_arrowhead(page))
        return places[-1] and places[-1] == places[-2]

    bench.wait(at_rest)
    x, y = places[-1]
    page.mouse.move(x, y)
    wait_for_frames(page)
    page.mouse.down()
    page.mouse.move(x - 30, y, steps=4)
    page.mouse.up()


def test_dragging_the_target_leads_the_tip_there(bench, open_panel):
    targets = bench.listen(rig.PoseStamped, "tip_target")
    page = open_panel()
    # Pulling all three shortens the robot, which gives its tip room to move sideways.
    for index, tensions in enumerate(0.31 * np.tri(3)):
        page.get_by_role("slider").nth(index).press("End")
        pose = SOLVER.tip(tensions)
        bench.wait(lambda pose=pose: bench.poses and np.allclose(tip_of(bench), pose))
    page.get_by_text(f"{tip_of(bench)[2]:+.4f}").wait_for()
    drag_left(bench, page)

    def arrived():
        target = numbers(targets[-1].pose)[:3]
        return target[0] > 0.01 and np.allclose(tip_of(bench)[:3], target, rtol=0, atol=1e-6)

    bench.wait(lambda: targets and arrived())


def test_view_only_shows_the_real_robot_as_text_and_publishes_nothing(bench, open_panel):
    page = open_panel({"panel.view_only": True, "input_timeout": 0})
    bench.send(joints(1, ["<b>bold</b>"], [0.0]))
    page.get_by_text("received [<b>bold</b>]").wait_for()
    picture = page.locator("canvas").first.screenshot
    at_rest = picture()
    pose = numbers(bench.ask(joints(2, NAMES, [0.2, 0, 0])).pose)
    page.get_by_text(f"{pose[0]:+.4f}").wait_for()
    bench.wait(lambda: picture() != at_rest)
    assert page.get_by_role("slider").count() == 0
    published = bench.node.get_publisher_names_and_types_by_node("tdcr_panel", bench.namespace)
    assert {topic for topic, _ in published} <= {"/rosout", "/parameter_events"}


def test_beside_real_sensors_it_stands_back_and_says_so(bench, open_panel):
    bench.node.create_publisher(rig.Float64MultiArray, "tendon_tensions_array", 1)
    page = open_panel({"panel.play": True})
    page.get_by_text("so tdcr_panel stands back").wait_for()
    bench.catch_up()
    assert not bench.poses


def test_its_target_does_not_command_a_robot_that_has_lost_its_driver(bench, open_panel):
    targets = bench.listen(rig.PoseStamped, "tip_target")
    page = open_panel({"input_timeout": 0.2})
    bench.start(name="tdcr_inverse")
    bench.deliver(joints(0, NAMES, [0.3, 0.3, 0.3]))
    page.get_by_text("so tdcr_panel stands back").wait_for()
    page.get_by_text("tdcr_inverse: Commands need a live pose. Stale tendons").wait_for()
    drag_left(bench, page)
    page.get_by_text("No target was sent").wait_for()
    bench.catch_up()
    assert not targets
