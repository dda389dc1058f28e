"""Builds the package for colcon and for pip."""

from glob import glob

from setuptools import Extension, find_packages, setup

PACKAGE = "tdcr_kinetostatics"
KERNEL = f"{PACKAGE}/mechanics/kernel"

setup(
    name=PACKAGE,
    version="0.2.0",
    description="State publisher and closed-form kinetostatics for tendon-driven continuum robots",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/config", sorted(glob("config/*"))),
        (f"share/{PACKAGE}/launch", sorted(glob("launch/*.launch.py"))),
    ],
    ext_modules=[
        # Top-level, so that it is also found when the checkout shadows the installed package,
        # as it does under `colcon test`. Optional, because NumPy can take over.
        Extension(
            "_tdcr_kernel",
            sources=sorted(glob(f"{KERNEL}/**/*.c", recursive=True)),
            depends=sorted(glob(f"{KERNEL}/**/*.h", recursive=True)),
            extra_compile_args=["-O3", "-g0", "-fno-math-errno", "-ffp-contract=fast"],
            libraries=["m"],
            optional=True,
        )
    ],
    install_requires=["numpy>=1.21", "PyYAML>=5.4", "scipy>=1.8"],
    extras_require={
        "plot": ["matplotlib>=3.5", "tqdm"],
        "recordings": [
            "rosbags>=0.11.9",
            "lz4",
            'backports.zstd; python_version < "3.14"',
            "orjson>=3.9",
            "openpyxl>=3.0.9",
        ],
        "panel": ["viser>=1.1"],
        "test": ["pytest", "hypothesis"],
    },
    zip_safe=False,
    entry_points={
        "console_scripts": [
            f"tdcr = {PACKAGE}.cli.main:main",
            f"tdcr_state_publisher = {PACKAGE}.ros.main:state_publisher",
            f"tdcr_demo = {PACKAGE}.ros.main:demo",
            f"tdcr_inverse = {PACKAGE}.ros.main:inverse",
            f"tdcr_panel = {PACKAGE}.ros.main:panel",
            f"tdcr_handle = {PACKAGE}.ros.main:handle",
            f"tdcr_simulator = {PACKAGE}.ros.main:simulator",
            f"tdcr_latency = {PACKAGE}.ros.main:latency",
        ]
    },
)
